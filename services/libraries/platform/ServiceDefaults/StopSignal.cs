using System.Runtime.InteropServices;

namespace Sojourn.ServiceDefaults;

/// <summary>
/// Turns the first Ctrl+C, termination or hang-up into an orderly stop. Only a second Ctrl+C ends the process at once,
/// as `timeout` and supervisors may send theirs twice. On Windows, Ctrl+Break counts as Ctrl+C: it is what one program
/// can send to another there.
/// </summary>
public sealed class StopSignal : IDisposable
{
    private readonly CancellationTokenSource source = new();
    private readonly TaskCompletionSource stopped = new();
    private readonly List<PosixSignalRegistration> registrations;

    public StopSignal()
    {
        registrations =
        [
            PosixSignalRegistration.Create(PosixSignal.SIGINT, OnInterrupt),
            PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnTermination),
            PosixSignalRegistration.Create(PosixSignal.SIGHUP, OnTermination),
        ];
        if (OperatingSystem.IsWindows())
            registrations.Add(PosixSignalRegistration.Create(PosixSignal.SIGQUIT, OnInterrupt));
    }

    public CancellationToken Token => source.Token;

    public void Dispose()
    {
        stopped.TrySetResult();
        foreach (var registration in registrations)
            registration.Dispose();
        source.Dispose();
    }

    private void OnInterrupt(PosixSignalContext context)
    {
        // Cancelling a signal keeps it from ending the process.
        context.Cancel = !source.IsCancellationRequested;
        _ = source.CancelAsync();
    }

    private void OnTermination(PosixSignalContext context)
    {
        context.Cancel = true;
        _ = source.CancelAsync();

        // When its window closes, Windows ends a process as soon as this returns, and otherwise after a few seconds.
        if (OperatingSystem.IsWindows())
            stopped.Task.Wait();
    }
}
