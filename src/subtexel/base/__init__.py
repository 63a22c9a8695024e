"""What every package needs: argument checks, safe reading and writing, and progress bars."""
