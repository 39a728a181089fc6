"""Proposed `[files]` sections. These modules guess freely, and a refresh never uses them."""
