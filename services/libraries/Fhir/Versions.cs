using Hl7.Fhir.Model;

namespace Sojourn.Fhir;

/// <summary>Picks the newest among versions of one resource, without regard to their order in the input.</summary>
internal static class Versions
{
    public static List<Sent> Newest(List<Sent> resources, Remarks remarks) =>
        [
            .. resources.Where(sent => sent.Key is null),
            .. resources
                .Where(sent => sent.Key is not null)
                .GroupBy(sent => sent.Key)
                .Select(versions => NewestOf([.. versions], remarks)),
        ];

    private static Sent NewestOf(Sent[] versions, Remarks remarks)
    {
        if (versions is [var only])
            return only;
        versions = Highest(versions, sent => sent.Resource?.Meta?.LastUpdated?.UtcTicks);
        versions = Highest(versions, sent =>
            long.TryParse(sent.Resource?.Meta?.VersionId, out var number) ? number : null
        );
        versions = Highest(versions, sent => sent.IsWithdrawn ? 3
            : sent.IsCorrection ? 2
            : sent.Counts ? 1
            : 0);
        if (
            !versions[0].IsWithdrawn
            && Array.Find(versions, other => !other.Resource!.IsExactly(versions[0].Resource!)) is { } rival
        )
            remarks.Fault(
                "conflicting versions",
                rival.Place,
                $"it has the id of {versions[0].Place} and other content, and neither meta.lastUpdated nor meta.versionId tells which is newer."
            );
        return versions[0];
    }

    private static Sent[] Highest(Sent[] versions, Func<Sent, long?> rank) =>
        versions.All(sent => rank(sent) is not null) && versions.Max(rank) is var highest
            ? Array.FindAll(versions, sent => rank(sent) == highest)
            : versions;
}
