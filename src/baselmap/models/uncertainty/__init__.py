"""How far results move when the assumptions behind them do."""
