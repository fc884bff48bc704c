using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>Coverage, false verdicts and the value of the learned rule, in trials of three and four arms.</summary>
internal static class ArmStudy
{
    private const int PatientsPerArm = 150;

    private static readonly double[][] Population = DrawPatients(new(0, 1), 400_000);

    public static StudyTable Run(StudyOptions options)
    {
        (string Name, ArmDesign Design)[] designs =
        [
            ("three equal", new() { ArmCount = 3 }),
            ("four equal awkward", new() { ArmCount = 4, IsAwkward = true }),
            (
                "three tied awkward confounded",
                new()
                {
                    ArmCount = 3,
                    Effect = ArmEffect.TwoTied,
                    IsAwkward = true,
                    IsConfounded = true,
                }
            ),
            (
                "three sectors awkward",
                new()
                {
                    ArmCount = 3,
                    Effect = ArmEffect.Sectors,
                    IsAwkward = true,
                }
            ),
            ("four sectors", new() { ArmCount = 4, Effect = ArmEffect.Sectors }),
        ];
        List<DesignCell> cells = [];
        foreach (var (name, design) in designs)
        {
            var truth = new Lazy<DesignTruth>(() => TruthOf(design));
            var patients = PatientsPerArm * design.ArmCount;

            // The arms' own values do not depend on the method, so the slow one gets only one of the designs.
            Method[] methods = design is { IsAwkward: true, Effect: ArmEffect.Sectors }
                ? [Method.Augmented, Method.Auto]
                : [Method.Augmented];
            foreach (var method in methods)
                cells.Add(new(name, method, patients, truth, seed => Draw(design, truth.Value, patients, seed)));
        }

        return DesignStudy.Run([.. cells, EqualArmsAtVisits()], options);
    }

    /// <summary>
    /// Three identical arms with different schedules of scans, so that every rule has the same value.
    /// </summary>
    private static DesignCell EqualArmsAtVisits()
    {
        const int patients = 3 * PatientsPerArm;
        double[] progressionFree = [1, 1, 0, 0];
        var design = new VisitDesign
        {
            Spacings = [168, 42, 84],
            Course = new() { ProgressionShape = 1.5 },
        };
        var value = new Lazy<double>(() => ShortVector.Dot(progressionFree, design.TrueDays(arm: 0)));
        var truth = new Lazy<DesignTruth>(() => new([value.Value, value.Value, value.Value], value.Value, value.Value));
        Cohort CohortOf(int seed) => new(design.Draw(patients, seed), design.Settings with { Arms = [Arms.All] });
        return new("three equal at visits", Method.Augmented, patients, truth, seed =>
            new(CohortOf(seed), progressionFree, (_, _) => value.Value)
        );
    }

    private static double[][] DrawPatients(SeededRandom random, int count) =>
        [.. Enumerable.Range(0, count).Select(_ => ArmDesign.DrawCovariates(random))];

    /// <summary>The rule to beat is the best that any two of the arms allow, with the truth known.</summary>
    private static DesignTruth TruthOf(ArmDesign design)
    {
        int[] arms = [.. Enumerable.Range(0, design.ArmCount)];
        double BestAmong(params int[] open) =>
            Population.Average(patient => open.Max(arm => design.Value(arm, patient)));

        var ofPairs = arms.SelectMany(first => arms[..first].Select(second => BestAmong(first, second)));
        return new(Array.ConvertAll(arms, arm => BestAmong(arm)), ofPairs.Max(), BestAmong(arms));
    }

    private static DesignTrial Draw(ArmDesign design, DesignTruth truth, int patients, int seed)
    {
        var settings = new CohortSettings
        {
            ArmColumn = "arm",
            Arms = [Arms.All],
            Covariates = ["x", "y", "z"],
            Tau = ArmDesign.Tau,
            Propensity = design.IsConfounded ? Propensity.Logistic : Propensity.Observed,
        };
        var cohort = new Cohort(design.Draw(patients, seed), settings);

        // A rule's value is the optimum less its mean regret, which a few patients tell far better than the value.
        double ValueOf(Learned rule, double[][] judges) =>
            truth.Optimum
            - judges.Average(patient =>
                cohort.Arms.Indices.Max(arm => design.Value(arm, patient))
                - design.Value(rule.Function.ArmFor(patient), patient)
            );

        var random = new SeededRandom((ulong)seed, 2);
        return new(cohort, ArmDesign.Weights, (rule, judges) => ValueOf(rule, DrawPatients(random, judges)));
    }
}
