"""What the Basel capital and liquidity rules cost banks and their borrowers."""

from baselmap.errors import BaselmapError

__all__ = ["BaselmapError"]
