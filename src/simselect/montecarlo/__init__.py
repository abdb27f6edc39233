"""Seeds, blocks, threads or an executor, and estimates with standard errors."""
