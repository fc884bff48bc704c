using System.Runtime.InteropServices;

namespace Sojourn.ServiceDefaults;

/// <summary>
/// Turns the first Ctrl+C, termination or hang-up into an orderly stop. Only a second Ctrl+C ends the process at once,
/// as `timeout` and supervisors may send theirs twice.
/// </summary>
public sealed class StopSignal : IDisposable
{
    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration[] registrations;

    public StopSignal()
    {
        registrations =
        [
            PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal),
            PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal),
            PosixSignalRegistration.Create(PosixSignal.SIGHUP, OnSignal),
        ];
    }

    public CancellationToken Token => source.Token;

    public void Dispose()
    {
        foreach (var registration in registrations)
            registration.Dispose();
        source.Dispose();
    }

    private void OnSignal(PosixSignalContext context)
    {
        var isSecondInterrupt = context.Signal == PosixSignal.SIGINT && source.IsCancellationRequested;

        // Cancelling a signal keeps it from ending the process.
        context.Cancel = !isSecondInterrupt;
        _ = source.CancelAsync();
    }
}
