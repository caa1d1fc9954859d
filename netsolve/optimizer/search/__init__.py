"""The searches. They see only designs, as rows of numbers, and their scores."""
