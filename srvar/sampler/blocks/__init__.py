"""The Gibbs blocks: each holds its mathematics, its parameters and its compiled step."""
