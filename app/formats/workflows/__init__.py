"""Scientific workflows: WfFormat and Pegasus DAX."""
