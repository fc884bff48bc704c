using System.Runtime.InteropServices;

namespace Sojourn.ServiceDefaults;

/// <summary>Turns the first Ctrl+C, termination or hang-up into an orderly stop. Only a second Ctrl+C ends the process at once, as `timeout` and supervisors may send theirs twice.</summary>
public sealed class StopSignal : IDisposable
{
    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration[] registrations;

    public StopSignal() =>
        registrations = Array.ConvertAll([PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP], signal =>
            PosixSignalRegistration.Create(signal, context =>
            {
                context.Cancel = signal != PosixSignal.SIGINT || !source.IsCancellationRequested;
                _ = source.CancelAsync();
            })
        );

    public CancellationToken Token => source.Token;

    public void Dispose()
    {
        foreach (var registration in registrations)
            registration.Dispose();
        source.Dispose();
    }
}
