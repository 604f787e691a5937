"""What the stages share: the problem as arrays, the best answer so far, and the budget."""
