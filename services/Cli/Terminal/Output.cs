using System.Text;
using Google.Protobuf;
using Sojourn.Reports;

namespace Sojourn.Cli;

/// <summary>Results go to standard output, and everything else to standard error, both as UTF-8 whatever the locale.</summary>
internal static class Output
{
    private static readonly UTF8Encoding Utf8 = new(encoderShouldEmitUTF8Identifier: false);
    private static readonly Stream Results = Console.OpenStandardOutput(), Messages = Console.OpenStandardError();

    public static void Result(string text) => Results.Write(Utf8.GetBytes(TextLayout.Inert(text)));

    public static void Json(IMessage message) =>
        Results.Write(Utf8.GetBytes(new JsonFormatter(JsonFormatter.Settings.Default.WithFormatDefaultValues(true).WithIndentation()).Format(message) + '\n'));

    public static void Tell(string message) => Messages.Write(Utf8.GetBytes(TextLayout.Inert(message) + '\n'));

    public static void Warn(IEnumerable<string> warnings)
    {
        foreach (var warning in warnings)
            Tell($"warning: {warning}");
    }
}
