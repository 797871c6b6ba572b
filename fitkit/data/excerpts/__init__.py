"""The lines of a file that one of many fits needs: finding them, and cutting them out."""
