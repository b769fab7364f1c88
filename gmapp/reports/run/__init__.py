"""From a command to an executed notebook: the plan, the kernels and papermill."""
