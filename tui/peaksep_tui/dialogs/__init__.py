"""Questions to the user. Each opens at the foot of the screen, so the plot stays in view."""
