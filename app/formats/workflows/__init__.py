"""Scientific workflows: WfFormat and Pegasus, in DAX or YAML."""
