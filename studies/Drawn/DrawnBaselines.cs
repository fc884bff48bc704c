using MathNet.Numerics.Statistics;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Studies;

/// <summary>The covariates, sites, strata, risks and arms of a drawn design's patients.</summary>
internal sealed class DrawnBaselines
{
    /// <summary>The covariates' hidden normal scores have this correlation.</summary>
    private const double Correlation = 0.3;

    private const double MissingShare = 0.2;

    /// <summary>The deviation of the sites' log hazards, and that of their log sizes.</summary>
    private const double SiteDeviation = 0.4;

    private const double SiteSizeDeviation = 0.6;

    /// <summary>The deviation of a term in the log hazard that no column records.</summary>
    private const double Frailty = 0.4;

    private readonly DrawnDesign design;
    private readonly SeededRandom random;

    // Covariates × patients. Risks and arms depend only on the recorded values, through their scores.
    private readonly string?[][] texts;
    private readonly double[][] scores;
    private readonly int[] sites;
    private readonly int[] strata;
    private readonly double[][] chances;

    public DrawnBaselines(DrawnDesign design, SeededRandom random)
    {
        this.design = design;
        this.random = random;
        var common = ForEach(_ => random.NextNormal());
        var recorded = Enumerable
            .Range(0, design.CovariateCount)
            .Select(c =>
                ForEach(i =>
                    Record(c, Math.Sqrt(Correlation) * common[i] + Math.Sqrt(1 - Correlation) * random.NextNormal())
                )
            )
            .ToArray();
        texts = Array.ConvertAll(recorded, column => Array.ConvertAll(column, value => value.Text));
        scores = Array.ConvertAll(recorded, column => Standardised(Array.ConvertAll(column, value => value.Score)));

        double[] siteSizes =
        [
            .. Enumerable
                .Range(0, Math.Max(1, design.Clusters))
                .Select(_ => Math.Exp(SiteSizeDeviation * random.NextNormal())),
        ];
        var siteRisks = Array.ConvertAll(siteSizes, _ => design.Clusters > 0 ? SiteDeviation * random.NextNormal() : 0);
        sites = ForEach(_ => Pick(siteSizes));
        strata = ForEach(_ => random.NextIndex(4));

        var pattern = Standardised(ForEach(Pattern));
        var ofStratum = design.Assignment == Assignment.Stratified ? 0.5 : 0;
        LogRisks = ForEach(i =>
            design.Prognosis * (0.8 * pattern[i] + 0.6 * scores[^1][i])
            + ofStratum * (strata[i] - 1.5)
            + siteRisks[sites[i]]
            + Frailty * random.NextNormal()
        );
        chances = ForEach(i => Chances(pattern[i]));
        ArmOf = Assign();
    }

    public double[] LogRisks { get; }
    public int[] ArmOf { get; }

    public string[] Columns => ["arm", "site", "stratum", .. design.CovariateNames, .. design.ChanceNames];

    /// <summary>The score of the last covariate, which bears on the risk in a straight line.</summary>
    public double Severity(int patient) => scores[^1][patient];

    public string?[] Values(int patient) =>
        [
            design.ArmLabels[ArmOf[patient]],
            $"site {sites[patient]}",
            $"stratum {strata[patient]}",
            .. texts.Select(column => column[patient]),
            .. chances[patient].Select(NumberText.Exact),
        ];

    private static double[] Standardised(double[] values)
    {
        // A rare level would otherwise lie ten deviations out, and be certain of its arm and its fate.
        const double furthest = 2.5;
        var (mean, deviation) = values.MeanStandardDeviation();
        return Array.ConvertAll(values, value =>
            deviation > 0 ? Math.Clamp((value - mean) / deviation, -furthest, furthest) : 0
        );
    }

    private T[] ForEach<T>(Func<int, T> value) => [.. Enumerable.Range(0, design.Patients).Select(value)];

    /// <summary>Every third covariate is normal, whatever the kind of the others.</summary>
    private (string? Text, double Score) Record(int covariate, double z)
    {
        static (string?, double) Number(double value, double score) => (NumberText.Exact(Math.Round(value, 2)), score);

        var level = (int)Math.Clamp(Math.Round(z), -2, 2);
        return (covariate % 3 == 2 ? CovariateKind.Normal : design.Covariates) switch
        {
            CovariateKind.Skewed => Number(10 * Math.Exp(1.2 * z), z),
            CovariateKind.Rare => z > (covariate == 0 ? 1.3 : 2.1) ? ("1", 1) : ("0", 0),
            CovariateKind.Tied => Number(level, level),
            CovariateKind.Missing when random.NextUniform() < MissingShare => (null, 0.5),
            CovariateKind.Text => (z > 2.3 ? "rare" : $"kind {3 * (level + 2) % 5}", level),
            _ => Number(60 + 10 * z, z),
        };
    }

    /// <summary>What bears on the risk, and in a cohort on the arm too. A trial has one of the same shapes.</summary>
    private double Pattern(int patient)
    {
        var first = scores[0][patient];
        var second = scores[1][patient];
        var cut = (design.Seed % 7 - 3) / 4.0;
        return (design.IsConfounded ? design.Assignment : Assignment.Linear + design.Seed % 4) switch
        {
            Assignment.Threshold => first > cut ? 1 : 0,
            Assignment.Curve => design.Seed % 2 == 0 ? Math.Abs(first - cut) : Math.Sin(2 * first),
            Assignment.Product => (design.Seed % 3) switch
            {
                0 => first * second,
                1 => first > cut && second > 0 ? 1 : 0,
                _ => first > cut == second > 0 ? 1 : 0,
            },
            _ => first + second,
        };
    }

    private double[] Chances(double pattern)
    {
        var tilt =
            design.IsConfounded || design.Assignment == Assignment.KnownChances ? design.Confounding * pattern : 0;
        var odds = Array.ConvertAll(design.ArmLabels, _ => 1.0);
        odds[0] = design.FirstArmOdds * Math.Exp(tilt);
        ShortVector.Scale(odds, 1 / odds.Sum());
        return odds;
    }

    private int[] Assign()
    {
        if (design.Assignment == Assignment.WholeClusters)
        {
            // As in a real trial, every arm gets some sites.
            const int fewestSites = 3;
            int[] ofSite =
            [
                .. Enumerable
                    .Range(0, design.Clusters)
                    .Select(site => site < fewestSites * design.ArmCount ? site % design.ArmCount : Pick(chances[0])),
            ];
            return Array.ConvertAll(sites, site => ofSite[site]);
        }

        if (design.Assignment != Assignment.Stratified)
            return ForEach(patient => Pick(chances[patient]));

        // Steps of the golden ratio keep each stratum's arms as close to their ratio as permuted blocks do.
        const double step = 0.6180339887;
        double[] positions = [.. Enumerable.Range(0, strata.Max() + 1).Select(_ => random.NextUniform())];
        return ForEach(patient =>
            Pick(chances[patient], positions[strata[patient]] = (positions[strata[patient]] + step) % 1)
        );
    }

    private int Pick(double[] weights, double? uniform = null)
    {
        var left = (uniform ?? random.NextUniform()) * weights.Sum();
        var choice = 0;
        for (; choice < weights.Length - 1 && left > weights[choice]; choice++)
            left -= weights[choice];
        return choice;
    }
}
