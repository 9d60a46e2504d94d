"""What every process of the service needs: children, logs and a timely end."""
