"""What every layer needs: errors, quantities, units, fluids, files and observations."""
