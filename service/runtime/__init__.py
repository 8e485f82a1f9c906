"""Starting and stopping the processes of a running service."""
