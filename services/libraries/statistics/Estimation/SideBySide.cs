using System.Runtime.ExceptionServices;

namespace Sojourn.Estimation;

/// <summary>
/// Runs independent steps on several threads, and fails as if they had run in order, so that the fault a user is told
/// never depends on timing.
/// </summary>
internal static class SideBySide
{
    public static void Run(int count, Action<int> step)
    {
        var failures = new ExceptionDispatchInfo?[count];
        new Computation().For(count, index =>
        {
            try
            {
                step(index);
            }
            catch (Exception failure)
            {
                failures[index] = ExceptionDispatchInfo.Capture(failure);
            }
        });
        var firstFailure = Array.Find(failures, failure => failure is not null);
        firstFailure?.Throw();
    }

    public static void Run(params Action[] steps) => Run(steps.Length, index => steps[index]());
}
