using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Logging.Console;

namespace Sojourn.ServiceDefaults;

/// <summary>Writes one line for each entry. Of an exception it gives the types and the stack but no message, since a message may quote a patient's values.</summary>
public sealed class RedactingLogFormatter() : ConsoleFormatter(nameof(RedactingLogFormatter))
{
    public override void Write<TState>(
        in LogEntry<TState> logEntry,
        IExternalScopeProvider? scopeProvider,
        TextWriter textWriter
    )
    {
        var line =
            $"{DateTime.UtcNow:O} {logEntry.LogLevel} {logEntry.Category} {System.Diagnostics.Activity.Current?.TraceId} {logEntry.Formatter(logEntry.State, null)}";
        for (var cause = logEntry.Exception; cause is not null; cause = cause.InnerException)
            line +=
                $" | {cause.GetType()} {(cause as System.Data.Common.DbException)?.SqlState}{(cause as System.Net.Sockets.SocketException)?.SocketErrorCode} {cause.StackTrace}";
        textWriter.WriteLine(line.ReplaceLineEndings(" "));
    }
}
