"""Capital and liquidity costs as lending spreads (King 2010; Swamy 2014)."""
