"""Writing certificates: the kernel finds the proof, and the file records what the checker needs to replay it."""
