"""What every other part needs: messages, limits, array idioms, allowances, and running kernels."""
