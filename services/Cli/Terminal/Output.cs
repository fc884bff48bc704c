using System.Text;
using Google.Protobuf;
using Sojourn.Reports;

namespace Sojourn.Cli;

/// <summary>
/// Results go to standard output, and everything else to standard error, both as UTF-8 with line feeds, whatever the
/// system and the locale.
/// </summary>
internal static class Output
{
    private static readonly UTF8Encoding Utf8 = new(encoderShouldEmitUTF8Identifier: false);
    private static readonly Streams Standard = new(new StandardOutput(), Console.OpenStandardError());
    private static readonly AsyncLocal<Streams> Redirected = new();

    private static Stream Results => (Redirected.Value ?? Standard).Results;

    private static Stream Messages => (Redirected.Value ?? Standard).Messages;

    /// <summary>Sends the output of the calling flow elsewhere, so that tests can run commands side by side.</summary>
    public static void Redirect(Stream results, Stream messages) => Redirected.Value = new(results, messages);

    public static void Result(string text) => Results.Write(Utf8.GetBytes(TextLayout.Inert(WithLineFeeds(text))));

    public static void Json(IMessage message)
    {
        var settings = JsonFormatter.Settings.Default.WithFormatDefaultValues(true).WithIndentation();
        var json = new JsonFormatter(settings).Format(message);
        Results.Write(Utf8.GetBytes(WithLineFeeds(json) + '\n'));
    }

    /// <summary>Writes text to a file, or without a path to standard output.</summary>
    public static void ToFileOrResults(string? path, Action<TextWriter> write)
    {
        void WriteTo(Stream stream)
        {
            using var writer = new StreamWriter(stream, Utf8, bufferSize: 1 << 16, leaveOpen: true) { NewLine = "\n" };
            write(writer);
        }

        if (path is null)
            WriteTo(Results);
        else
            OutputFile.Write(path, WriteTo);
    }

    public static void Tell(string message)
    {
        try
        {
            Messages.Write(Utf8.GetBytes(TextLayout.Inert(WithLineFeeds(message)) + '\n'));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // There is nowhere left to say so, and the exit code must still tell how the command ended.
        }
    }

    public static void Warn(IEnumerable<string> warnings)
    {
        foreach (var warning in warnings)
            Tell($"warning: {warning}");
    }

    /// <summary>JSON writers, stack traces and other programs end their lines in the system's way.</summary>
    private static string WithLineFeeds(string text) => text.Replace(Environment.NewLine, "\n");

    private sealed record Streams(Stream Results, Stream Messages);
}
