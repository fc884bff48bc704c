using Sojourn.Ingestion;

namespace Sojourn.Services.Tests;

public class GroupCommitTests
{
    private const int LargestBatch = 1000;
    private const int Commits = GroupCommit.CommitsBeforeFirstPause + GroupCommit.CommitsAfterVainPause;

    [Theory]
    [InlineData(1, 2, 2, GroupCommit.CommitsAfterVainPause)]
    [InlineData(1, 0, 0, 1)]
    [InlineData(1, 9, 0, 1)]
    [InlineData(LargestBatch, 0, 0, 0)]
    public async Task Only_a_steady_trickle_is_made_to_wait(int atFirst, int inFirstHalf, int inSecondHalf, int pauses)
    {
        var waiting = 0;
        var halves = 0;
        Task PauseAsync()
        {
            waiting += halves++ % 2 == 0 ? inFirstHalf : inSecondHalf;
            return Task.CompletedTask;
        }

        var groupCommit = new GroupCommit(() => waiting, PauseAsync, LargestBatch);
        for (var commit = 0; commit < Commits; commit++)
        {
            waiting = atFirst;
            await groupCommit.GatherAsync();
        }

        Assert.Equal(pauses, halves / 2);
    }
}
