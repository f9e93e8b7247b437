"""What is shown of a result: claims, figures and tables."""
