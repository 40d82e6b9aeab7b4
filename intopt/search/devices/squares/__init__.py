"""The device for sums of squares: the residuals as rows, the inequality on them, and its second order."""
