"""What happens between a request and its 202: reading, checking, and building the job."""
