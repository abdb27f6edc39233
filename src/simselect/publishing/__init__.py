"""What the chapters and the build share: verdicts, tables, figures, execution."""
