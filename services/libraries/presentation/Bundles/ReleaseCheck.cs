namespace Sojourn.Bundles;

/// <summary>
/// Checks the version of Sojourn that a bundle says wrote it. Releases word the same results differently, so a false
/// claim could otherwise excuse a false report or warning.
/// </summary>
internal static class ReleaseCheck
{
    /// <summary>Every release before this one. A line is added whenever the version is raised.</summary>
    private static readonly Release[] Earlier =
    [
        new("0.1.0", LatestFormat: 1, LatestAlgorithms: 1, WordsAlike: false),
        new("0.2.0", LatestFormat: 2, LatestAlgorithms: 2, WordsAlike: true),
    ];

    /// <summary>Returns whether the bundle's report may differ from the one that this release writes.</summary>
    /// <param name="isTrusted">Whether a trusted key has signed the claim.</param>
    public static bool AcceptsOtherRelease(V1.BundleManifest manifest, bool isTrusted, Checklist list)
    {
        var claimed = manifest.SoftwareVersion;
        if (claimed == BundleFiles.SoftwareVersion)
            return false;

        if (Array.Find(Earlier, each => each.Version == claimed) is { } release)
        {
            var isPossible = CouldHaveWritten(release, manifest);
            list.Expect(
                isPossible,
                $"the bundle claims to be from Sojourn {claimed}, which could not have written it: that had only "
                    + $"format {release.LatestFormat} and version {release.LatestAlgorithms} of the algorithms"
            );
            return isPossible && !release.WordsAlike;
        }

        var isLater = Version.TryParse(claimed, out var number) && number > Version.Parse(BundleFiles.SoftwareVersion);
        if (!isLater)
        {
            list.Differences.Add($"the bundle claims to be from Sojourn '{claimed}', which was never released");
            return false;
        }

        if (!isTrusted)
        {
            list.NotChecked.Add(
                $"the bundle claims to be from Sojourn {claimed}, which this one does not know. No trusted key vouches "
                    + $"for that, so it is held to the report and the warnings of {BundleFiles.SoftwareVersion}"
            );
        }

        return isTrusted;
    }

    public static bool WordsAlike(string version) =>
        Earlier.Any(release => release.Version == version && release.WordsAlike);

    /// <summary>An analysis keeps the warnings of the release that made it, whichever release exports it.</summary>
    public static bool EarlierReleaseHad(int algorithmVersion) =>
        Earlier.Any(release => !release.WordsAlike && release.LatestAlgorithms >= algorithmVersion);

    private static bool CouldHaveWritten(Release release, V1.BundleManifest manifest) =>
        manifest.FormatVersion <= release.LatestFormat && manifest.AlgorithmVersion <= release.LatestAlgorithms;

    /// <param name="WordsAlike">
    /// Whether this release still writes its reports and warnings, and so can check them.
    /// </param>
    private sealed record Release(string Version, int LatestFormat, int LatestAlgorithms, bool WordsAlike);
}
