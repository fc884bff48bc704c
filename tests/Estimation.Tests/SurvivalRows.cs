using Sojourn.Text;

namespace Sojourn.Estimation.Tests;

/// <summary>One patient of a trial of survival, with the arms "1" and "0".</summary>
internal sealed record SurvivalRow(int Arm, double Time, bool Died, double X = 0, string Site = "");

/// <summary>Builds and analyses small trials of survival up to τ = 5, with the columns A, x and site.</summary>
internal static class SurvivalRows
{
    public const double Tau = 5;

    public static CohortSettings Settings { get; } = new() { Covariates = ["x"], Tau = Tau };

    /// <summary>A patient whose life is exponential, and who is followed beyond τ.</summary>
    public static SurvivalRow Draw(SeededRandom random, int arm, double hazard, double x = 0, string site = "")
    {
        var life = Math.Ceiling(1000 * random.NextExponential(hazard)) / 1000;
        return new(arm, Math.Min(life, 2 * Tau), life < 2 * Tau, x, site);
    }

    public static SurvivalRow[] Many(int count, int seed, Func<SeededRandom, int, SurvivalRow> draw)
    {
        var random = new SeededRandom((ulong)seed);
        return [.. Enumerable.Range(0, count).Select(number => draw(random, number))];
    }

    public static Trial ToTrial(this IEnumerable<SurvivalRow> rows, string idPrefix = "p", string[]? labels = null)
    {
        var builder = new TrialBuilder([new("alive", false), new("dead", true)], ["A", "x", "site"]);
        foreach (var (number, row) in rows.Index())
        {
            StateEntry[] path = row.Died ? [new(0, 0), new(row.Time, 1)] : [new(0, 0)];
            builder.Add(
                $"{idPrefix}{number}",
                path,
                row.Time,
                [labels?[row.Arm] ?? $"{row.Arm}", NumberText.Exact(row.X), row.Site]
            );
        }

        return builder.Build();
    }

    public static AnalysisResult Analyse(this Trial trial, CohortSettings cohort, PrimaryComparison? primary = null) =>
        new TrialAnalysis(
            trial,
            new()
            {
                Cohort = cohort,
                Primary = primary,
                Validate = false,
            }
        ).Run();

    public static ValueEstimate Difference(this AnalysisResult result, Estimator estimator) =>
        result.Estimates.Single(row => row.Estimator == estimator && row.Quantity == Quantity.Difference).Value;

    public static string? Warning(this AnalysisResult result, string code) =>
        result.Warnings.SingleOrDefault(warning => warning.Code == code)?.Text;
}
