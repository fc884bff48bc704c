using Sojourn.TrialFiles;

namespace Sojourn.Gateway;

/// <summary>The files of one upload.</summary>
/// <param name="Others">
/// The further files, by their roles. A role is the key of the option that names such a file.
/// </param>
public sealed record UploadedFiles(string Name, byte[] Content, Dictionary<string, byte[]> Others)
{
    public const string Subjects = "subjects";
    public const string Responses = "responses";

    public long Size => Content.Length + Others.Values.Sum(other => (long)other.Length);

    public TrialSource Source => TrialSource.InMemory(Name, Content, Others);

    /// <summary>The options that someone who uploads can give. They never name a path on the server.</summary>
    public static IEnumerable<ReadingOption> Options =>
        ReadingOptions.All.Where(option => option.Form.Kind != Text.ValueKind.Path);

    /// <summary>The options with the further files named in them.</summary>
    public TypedOptions WithOthers(TypedOptions given)
    {
        var options = new TypedOptions(given);
        foreach (var role in Others.Keys)
            options[$"--{role}"] = [role];
        return options;
    }

    public TrialFile Read(TypedOptions given) => TrialFile.Read(Source, WithOthers(given).Parse());
}
