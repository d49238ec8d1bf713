"""A few jobs and rules that alone show why no schedule is better, or why there is none."""
