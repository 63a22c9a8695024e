"""What every package needs: argument checks, optional imports, progress bars and tables."""
