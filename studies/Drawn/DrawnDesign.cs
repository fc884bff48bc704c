using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Studies;

internal enum Course
{
    Survival,
    IllnessDeath,
    Reversible,
}

internal enum CovariateKind
{
    Normal,
    Skewed,
    Rare,
    Tied,
    Missing,
    Text,
}

/// <summary>What the hazard of dropping out depends on.</summary>
internal enum Loss
{
    None,
    Nothing,
    Arm,
    State,
    Covariate,
}

/// <summary>How the patients come to their arms. The last four are confounded.</summary>
internal enum Assignment
{
    Simple,
    Stratified,
    KnownChances,
    WholeClusters,
    Linear,
    Threshold,
    Curve,
    Product,
}

internal enum Schedule
{
    Exact,
    ExactToTheMonth,
    SameVisits,
    VisitsByArm,
}

/// <summary>
/// A whole trial or cohort in which treatment does nothing, with every trait drawn from a seed, and the options that
/// fit it. Every rule has the same value in it, so any verdict for an arm or a rule is false.
/// </summary>
internal sealed class DrawnDesign
{
    /// <summary>In days.</summary>
    public const double Tau = 720;

    private const int FewestPatients = 40;
    private const int MostPatients = 5000;

    private readonly SeededRandom random;

    public DrawnDesign(int seed)
    {
        Seed = seed;
        random = new((ulong)seed, 26);
        Patients = (int)(FewestPatients * Math.Pow((double)MostPatients / FewestPatients, random.NextUniform()));
        ArmCount = OneOf(2, 2, 2, 2, 2, 2, 2, 3, 3, 4);
        FirstArmOdds = OneOf(1, 1, 1, 1, 2, 0.5, 4, 0.25, 9, 1.0 / 9);
        EventShare = OneOf(0.02, 0.08, 0.25, 0.5, 0.75, 0.97);
        Course = OneOf(Enum.GetValues<Course>());
        Covariates = OneOf(Enum.GetValues<CovariateKind>());
        CovariateCount = OneOf(2, 3, 5, 10);
        Prognosis = OneOf(0.2, 0.5, 0.9);
        Shape = OneOf(0.7, 1, 1.6);
        Loss = OneOf(Enum.GetValues<Loss>());
        Assignment = OneOf([Assignment.Simple, Assignment.Simple, .. Enum.GetValues<Assignment>()]);
        Confounding = OneOf(-0.8, -0.5, 0.5, 0.8);
        var hasClusters = Assignment == Assignment.WholeClusters || random.NextUniform() < 0.1;
        Clusters = hasClusters ? Math.Min(Patients / 3, OneOf(8, 14, 24, 60) * ArmCount / 2) : 0;
        Schedule =
            Course == Course.Survival
                ? OneOf(Schedule.Exact, Schedule.Exact, Schedule.ExactToTheMonth)
                : OneOf(
                    Schedule.Exact,
                    Schedule.Exact,
                    Schedule.ExactToTheMonth,
                    Schedule.SameVisits,
                    Schedule.VisitsByArm
                );
        Method = OneOf(
            Method.Auto,
            Method.Auto,
            Method.Auto,
            Method.Auto,
            Method.Augmented,
            ArmCount == 2 && Schedule < Schedule.SameVisits ? Method.Owl : Method.Augmented
        );
        IsUnadjusted = Method != Method.Owl && random.NextUniform() < 0.15;
        Target = IsConfounded
            ? OneOf(
                TargetPopulation.All,
                TargetPopulation.All,
                TargetPopulation.Overlap,
                ArmCount == 2 ? TargetPopulation.Treated : TargetPopulation.All
            )
            : TargetPopulation.All;
    }

    public int Seed { get; }
    public int Patients { get; }
    public int ArmCount { get; }

    /// <summary>The size of the first arm, over that of each other.</summary>
    public double FirstArmOdds { get; }

    /// <summary>The share of the patients who would change state by τ, if none dropped out.</summary>
    public double EventShare { get; }

    public Course Course { get; }
    public CovariateKind Covariates { get; }
    public int CovariateCount { get; }

    /// <summary>The log hazard ratio for a standard deviation of the risk that the covariates give.</summary>
    public double Prognosis { get; }

    /// <summary>The Weibull shape of every wait. Unless it is 1, the course is not Markov.</summary>
    public double Shape { get; }

    public Loss Loss { get; }
    public Assignment Assignment { get; }

    /// <summary>The log odds ratio of the first arm, for a standard deviation of what confounds.</summary>
    public double Confounding { get; }

    /// <summary>The number of sites, which differ in size and in their patients' risk; 0 for none.</summary>
    public int Clusters { get; }

    public Schedule Schedule { get; }
    public Method Method { get; }
    public bool IsUnadjusted { get; }
    public TargetPopulation Target { get; }

    public bool IsConfounded => Assignment >= Assignment.Linear;

    public string[] CovariateNames => [.. Enumerable.Range(1, CovariateCount).Select(number => $"x{number}")];

    /// <summary>The columns of the known chances, one for each arm.</summary>
    public string[] ChanceNames => [.. Enumerable.Range(1, ArmCount).Select(number => $"p{number}")];

    public string[] ArmLabels => [.. Enumerable.Range(0, ArmCount).Select(arm => $"{(char)('A' + arm)}")];

    /// <summary>The traits by which a study counts, each with this design's value.</summary>
    public (string Trait, string Value)[] Traits =>
        [
            (
                "patients",
                Patients switch
                {
                    < 100 => "40 to 99",
                    < 300 => "100 to 299",
                    < 1000 => "300 to 999",
                    _ => "1000 to 5000",
                }
            ),
            ("arms", $"{ArmCount}"),
            ("allocation", $"{Math.Max(FirstArmOdds, 1 / FirstArmOdds):F0} to 1"),
            ("events", $"{100 * EventShare:F0}%"),
            ("states", OptionSyntax.Spell(Course)),
            ("covariates", OptionSyntax.Spell(Covariates)),
            ("drop-out by", OptionSyntax.Spell(Loss)),
            ("assignment", OptionSyntax.Spell(Assignment)),
            (
                "clusters",
                Clusters switch
                {
                    0 => "none",
                    < 20 => "under 20",
                    _ => "20 or more",
                }
            ),
            ("times", OptionSyntax.Spell(Schedule)),
            ("method", OptionSyntax.Spell(Method) + (IsUnadjusted ? ", unadjusted" : "")),
            ("target", OptionSyntax.Spell(Target)),
        ];

    public AnalysisPlan Plan(Trial trial)
    {
        double[] weights = Course switch
        {
            Course.Survival => [1, 0],
            Course.IllnessDeath => [1, 0.5, 0],
            _ => [0.7, 1, 0.3, 0],
        };
        var chances = ArmCount == 2 ? ChanceNames[0] : string.Join(',', ChanceNames);
        return new()
        {
            Cohort = new()
            {
                ArmColumn = "arm",
                Arms = ArmLabels,
                Covariates = CovariateNames,
                Tau = Tau,
                Missing = MissingValues.Impute,
                Propensity =
                    IsConfounded ? Propensity.Auto
                    : Assignment == Assignment.KnownChances ? Propensity.Known
                    : Propensity.Observed,
                PropensityColumn = Assignment == Assignment.KnownChances ? chances : null,
                Target = Target,
                Cluster = Clusters > 0 ? "site" : null,
                Strata = Assignment == Assignment.Stratified ? ["stratum"] : [],
            },
            Preferences = [new(trial.States, weights)],
            Rule = new() { Method = Method },
            Censoring =
                Method == Method.Auto || Loss > Loss.Nothing || IsConfounded
                    ? CensoringModel.Auto
                    : CensoringModel.Pooled,
            Primary = IsUnadjusted ? PrimaryComparison.Unadjusted : null,
        };
    }

    private T OneOf<T>(params T[] choices) => choices[random.NextIndex(choices.Length)];
}
