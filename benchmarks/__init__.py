"""Speed benchmarks (`make bench`) and accuracy studies (`make study`)."""
