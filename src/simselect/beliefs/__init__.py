"""What the runs say of the true means, whether independent, paired or linked by features."""
