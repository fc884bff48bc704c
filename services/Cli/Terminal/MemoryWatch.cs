namespace Sojourn.Cli;

/// <summary>
/// Notices when this process runs out of memory. The exception itself often does not reach the command: a parallel
/// loop wraps it, and a service in this process turns it into a status or a broken connection.
/// </summary>
internal static class MemoryWatch
{
    private static volatile bool hasRunOut;

    public static bool HasRunOut => hasRunOut;

    public static void Start()
    {
        AppDomain.CurrentDomain.FirstChanceException += (_, thrown) =>
        {
            if (thrown.Exception is OutOfMemoryException)
                hasRunOut = true;
        };

        // On a background thread, the runtime would abort with a stack trace.
        AppDomain.CurrentDomain.UnhandledException += (_, unhandled) =>
        {
            if (unhandled.ExceptionObject is Exception failure && IsCauseOf(failure))
                Environment.Exit(Failure.OutOfMemory.Report());
        };
    }

    public static bool IsCauseOf(Exception? failure) =>
        failure switch
        {
            null => false,
            OutOfMemoryException => true,
            AggregateException several => several.InnerExceptions.Any(IsCauseOf),
            _ => IsCauseOf(failure.InnerException),
        };
}
