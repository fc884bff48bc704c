using System.Text;
using Google.Protobuf;
using Sojourn.Estimation;
using Sojourn.Reports;

namespace Sojourn.Cli;

/// <summary>
/// Results go to standard output, and everything else to standard error, both as UTF-8 whatever the locale.
/// </summary>
internal static class Output
{
    private static readonly UTF8Encoding Utf8 = new(encoderShouldEmitUTF8Identifier: false);
    private static readonly Stream Results = Console.OpenStandardOutput();
    private static readonly Stream Messages = Console.OpenStandardError();

    public static void Result(string text) => Results.Write(Utf8.GetBytes(TextLayout.Inert(text)));

    public static void Json(IMessage message)
    {
        var settings = JsonFormatter.Settings.Default.WithFormatDefaultValues(true).WithIndentation();
        var json = new JsonFormatter(settings).Format(message);
        Results.Write(Utf8.GetBytes(json + '\n'));
    }

    /// <summary>Writes text to a file, or without a path to standard output.</summary>
    public static void ToFileOrResults(string? path, Action<TextWriter> write)
    {
        void WriteTo(Stream stream)
        {
            using var writer = new StreamWriter(stream, Utf8, bufferSize: 1 << 16, leaveOpen: true);
            write(writer);
        }

        if (path is null)
            WriteTo(Results);
        else
            ToFile(path, WriteTo);
    }

    /// <summary>Replaces a file only once all of it is written.</summary>
    public static void ToFile(string path, Action<Stream> write)
    {
        RequireWritable(path);

        // A device or a pipe, such as /dev/stdout, can be written but not replaced.
        if (Path.GetFullPath(path).StartsWith("/dev/", StringComparison.Ordinal))
        {
            WriteInPlace(path, write);
            return;
        }

        var partial = $"{path}.{Guid.NewGuid():N}.partial";
        try
        {
            WriteInPlace(partial, write);
            File.Move(partial, path, overwrite: true);
        }
        catch when (File.Exists(partial))
        {
            File.Delete(partial);
            throw;
        }
    }

    public static void RequireWritable(string path)
    {
        if (path is "" || Directory.Exists(path) || !Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path))))
            throw new InputException($"'{path}' cannot be written: it is not a file in a folder that exists.");
    }

    public static void Tell(string message) => Messages.Write(Utf8.GetBytes(TextLayout.Inert(message) + '\n'));

    public static void Warn(IEnumerable<string> warnings)
    {
        foreach (var warning in warnings)
            Tell($"warning: {warning}");
    }

    private static void WriteInPlace(string path, Action<Stream> write)
    {
        using var file = new FileStream(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite);
        write(file);
    }
}
