namespace Sojourn.Testing;

/// <summary>Waits for something that another process does. The limit only ends a test that would hang.</summary>
public static class Eventually
{
    public static async Task<T> UntilAsync<T>(Func<Task<T>> look, Func<T, bool> holds, int pauseMilliseconds = 25)
    {
        for (var giveUp = DateTime.UtcNow.AddMinutes(2); ; await Task.Delay(pauseMilliseconds))
        {
            var seen = await look();
            if (holds(seen))
                return seen;
            if (DateTime.UtcNow > giveUp)
                throw new TimeoutException($"It never came about. Last seen: {seen}");
        }
    }
}
