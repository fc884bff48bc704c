using System.Text;

namespace Sojourn.TrialFiles.Tests;

/// <summary>
/// Reads small files with options as a user types them. A semicolon in a file stands for a line break.
/// </summary>
internal static class Typed
{
    public static TrialSource Source(string rows, params (string Name, string Rows)[] others) =>
        TrialSource.InMemory(
            "test.csv",
            Bytes(rows),
            others.ToDictionary(other => other.Name, other => Bytes(other.Rows))
        );

    /// <param name="line">Such as "--enters death=time:status --censored lost to follow-up", without quotes.</param>
    public static TypedOptions Options(string line)
    {
        var options = new TypedOptions();
        foreach (
            var use in $" {line}".Split(" --", StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
        )
        {
            var parts = use.Split(' ', 2);
            var flag = $"--{parts[0]}";
            options[flag] = [.. options.GetValueOrDefault(flag, []), .. parts[1..]];
        }

        return options;
    }

    public static TrialFile Read(string rows, string line = "", params (string Name, string Rows)[] others) =>
        TrialFile.Read(Source(rows, others), Options(line).Parse());

    /// <summary>Every patient's history, in the order of their ids, with | between them.</summary>
    public static string Histories(this TrialFile file) =>
        string.Join(" | ", file.Trial.Ids.Select((_, i) => file.Trial.History(i)));

    public static void Refused(string rows, string line, params string[] pieces) =>
        Expect.Refusal(() => _ = Read(rows, line).Trial, pieces);

    private static byte[] Bytes(string rows) => Encoding.UTF8.GetBytes(rows.Replace(';', '\n'));
}
