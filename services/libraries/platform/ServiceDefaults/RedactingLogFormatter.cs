using System.Data.Common;
using System.Diagnostics;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Logging.Console;

namespace Sojourn.ServiceDefaults;

/// <summary>
/// Writes one line for each entry. Of an exception it gives the types and the stack but no message, since a message may
/// quote a patient's values.
/// </summary>
public sealed class RedactingLogFormatter() : ConsoleFormatter(nameof(RedactingLogFormatter))
{
    public override void Write<TState>(
        in LogEntry<TState> logEntry,
        IExternalScopeProvider? scopeProvider,
        TextWriter textWriter
    )
    {
        var message = logEntry.Formatter(logEntry.State, null);
        var traceId = Activity.Current?.TraceId;
        var line = $"{DateTime.UtcNow:O} {logEntry.LogLevel} {logEntry.Category} {traceId} {message}";
        for (var cause = logEntry.Exception; cause is not null; cause = cause.InnerException)
            line += $" | {cause.GetType()} {ErrorCodeOf(cause)} {cause.StackTrace}";
        textWriter.WriteLine(line.ReplaceLineEndings(" "));
    }

    /// <summary>A code tells what went wrong without quoting any data.</summary>
    private static string? ErrorCodeOf(Exception failure) =>
        failure switch
        {
            DbException database => database.SqlState,
            SocketException socket => socket.SocketErrorCode.ToString(),
            _ => null,
        };
}
