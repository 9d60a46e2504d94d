"""From a front to a decision: shortlists, explanations, the user's own mapping, starting designs and conflicts."""
