"""The one form, the state of a chain, the blocks that move it, and the one loop."""
