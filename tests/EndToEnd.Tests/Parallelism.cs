// These tests spend much of their time waiting for processes to start and stop, so two run on each core.
[assembly: Xunit.v3.Parallelization(MaxThreads = 4)]
