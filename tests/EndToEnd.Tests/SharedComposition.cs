namespace Sojourn.EndToEnd.Tests;

/// <summary>
/// One composition for a class of tests, since it is slow to start. A test that fails may leave services paused or
/// dead, so the next one gets a new composition and fails only for reasons of its own.
/// </summary>
public sealed class SharedComposition : IAsyncDisposable
{
    private Composition? current;

    public async Task<Composition> GetAsync()
    {
        if (current is not null)
            return current;
        current = new();
        await current.InitializeAsync();
        return current;
    }

    public async ValueTask DisposeAsync()
    {
        if (current is not null)
            await current.DisposeAsync();
        current = null;
    }
}
