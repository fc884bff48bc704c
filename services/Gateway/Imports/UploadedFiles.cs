using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.TrialFiles;

namespace Sojourn.Gateway;

/// <summary>The files of one upload.</summary>
/// <param name="Others">The further files, by their roles.</param>
public sealed record UploadedFiles(string Name, byte[] Content, Dictionary<string, byte[]> Others)
{
    public const string Subjects = "subjects";
    public const string Responses = "responses";

    public long Size => Content.Length + Others.Values.Sum(other => (long)other.Length);

    /// <summary>Reads lines of the form STATE=SOURCE.</summary>
    public static EntrySource[] EntrySources(IEnumerable<string> lines) =>
        [.. Pairs(lines).Select(pair => new EntrySource(pair.Key, pair.Value))];

    /// <summary>Reads lines of the form ROLE=NAME.</summary>
    public static Dictionary<string, string> ColumnRoles(IEnumerable<string> lines) =>
        Pairs(lines).DistinctBy(pair => pair.Key).ToDictionary();

    public TrialFile Read(ReadOptions options)
    {
        var withOthers = options with
        {
            SubjectsPath = Others.ContainsKey(Subjects) ? Subjects : null,
            ResponsesPath = Others.ContainsKey(Responses) ? Responses : null,
        };
        return TrialFile.Read(Name, Content, withOthers, Others);
    }

    private static IEnumerable<KeyValuePair<string, string>> Pairs(IEnumerable<string> lines)
    {
        foreach (var line in lines.Where(line => !string.IsNullOrWhiteSpace(line)))
        {
            yield return OptionText.Pair(line)
                ?? throw new InputException($"Each line must have the form NAME=VALUE, which '{line.Trim()}' has not.");
        }
    }
}
