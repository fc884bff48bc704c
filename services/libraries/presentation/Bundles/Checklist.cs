namespace Sojourn.Bundles;

/// <summary>What a verification has found so far, in words.</summary>
internal sealed class Checklist
{
    public List<string> Checked { get; } = [];

    public List<string> NotChecked { get; } = [];

    public List<string> Differences { get; } = [];

    public void Expect(bool holds, string otherwise)
    {
        if (!holds)
            Differences.Add(otherwise);
    }
}
