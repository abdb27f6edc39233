"""What a study is to find out: the best system, or the best within limits."""
