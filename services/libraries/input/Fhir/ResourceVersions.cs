using Hl7.Fhir.Model;

namespace Sojourn.Fhir;

/// <summary>Picks the newest among versions of one resource, without regard to their order in the input.</summary>
internal static class ResourceVersions
{
    /// <summary>The stages that a resource passes through, in order.</summary>
    private enum Stage
    {
        Preliminary,
        Final,
        Corrected,
        Withdrawn,
    }

    /// <summary>The resources without an id, and the newest version of each of the others.</summary>
    public static List<InputResource> Newest(List<InputResource> resources, ImportDiagnostics diagnostics)
    {
        var newest = resources.FindAll(resource => resource.Key is null);
        var byKey = resources.Where(resource => resource.Key is not null).GroupBy(resource => resource.Key);
        foreach (var versions in byKey)
            newest.Add(NewestOf([.. versions], diagnostics));
        return newest;
    }

    private static InputResource NewestOf(InputResource[] versions, ImportDiagnostics diagnostics)
    {
        if (versions.Length == 1)
            return versions[0];

        // Each criterion breaks the ties that the one before leaves.
        var tied = Highest(versions, version => version.Content?.Meta?.LastUpdated?.UtcTicks);
        tied = Highest(tied, VersionNumber);
        tied = Highest(tied, version => (long)StageOf(version));
        var newest = tied[0];
        if (newest.IsWithdrawn)
            return newest;

        var rival = Array.Find(tied, other => !other.Content!.IsExactly(newest.Content!));
        if (rival is not null)
        {
            diagnostics.Fault(
                "conflicting versions",
                rival.Place,
                $"it has the id of {newest.Place} and other content, "
                    + "and neither meta.lastUpdated nor meta.versionId tells which is newer."
            );
        }

        return newest;
    }

    private static long? VersionNumber(InputResource version) =>
        long.TryParse(version.Content?.Meta?.VersionId, out var number) ? number : null;

    private static Stage StageOf(InputResource version)
    {
        if (version.IsWithdrawn)
            return Stage.Withdrawn;
        if (version.IsCorrection)
            return Stage.Corrected;
        return version.Counts ? Stage.Final : Stage.Preliminary;
    }

    /// <summary>The versions of the highest rank; all of them if any has no rank.</summary>
    private static InputResource[] Highest(InputResource[] versions, Func<InputResource, long?> rank)
    {
        if (versions.Any(version => rank(version) is null))
            return versions;

        var highest = versions.Max(rank);
        return Array.FindAll(versions, version => rank(version) == highest);
    }
}
