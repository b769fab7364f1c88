"""Monte Carlo studies: Algorithm 1 of the paper, for any population and any method."""
