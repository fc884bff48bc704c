using System.Runtime.InteropServices;
using System.Text.Json;
using Sojourn.Estimation;
using Sojourn.Testing;

namespace Sojourn.Benchmarks;

/// <summary>
/// What a peer took and found. The objectives are of its fits to all patients, and the values of its left-out
/// decisions.
/// </summary>
internal sealed record PeerResult(double Seconds, double[] Objectives, double[] Values);

/// <summary>Gives libsvm and liblinear, through scikit-learn, the very problems that Sojourn solves.</summary>
internal static class Peer
{
    public static bool Enabled { get; set; }

    /// <summary>
    /// Writes the standardised covariates, then each preference's signed weights A·W, and runs a job of peers.py on
    /// them.
    /// </summary>
    public static async Task<PeerResult?> RunAsync(
        string job,
        CensoringFit censoring,
        Preference[] preferences,
        double[] lambdas,
        params string[] more
    )
    {
        if (!Enabled)
            return null;
        using var folder = new TempFolder();
        var cohort = censoring.Cohort;
        await using (var file = File.Create(folder["problem"]))
        {
            file.Write(MemoryMarshal.AsBytes<double>(Standardization.Of(cohort.Design).Apply(cohort.Design).Values));
            foreach (var preference in preferences)
            {
                file.Write(
                    MemoryMarshal.AsBytes<double>([
                        .. censoring
                            .Benefits(preference)
                            .Select(
                                (benefit, i) =>
                                    (cohort.IsTreated(i) ? benefit : -benefit) / cohort.PropensityModel.OfOwnArm(i)
                            ),
                    ])
                );
            }
        }

        // Debian's python3-sklearn is for the system's interpreter, which need not be the first on the path.
        string[] arguments =
        [
            Repository.File("tests/Benchmarks/peers.py"),
            job,
            folder["problem"],
            $"{cohort.Count}",
            $"{cohort.Design.Columns}",
            string.Join(',', lambdas),
            .. more,
        ];
        return JsonSerializer.Deserialize<PeerResult>(
            await Measure.RunAsync("/usr/bin/python3", arguments),
            JsonSerializerOptions.Web
        );
    }
}
