"""From a request's body to a vetted problem, in processes of their own, so that no upload holds up the server."""
