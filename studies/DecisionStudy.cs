using Sojourn.Estimation;
using Latent = Sojourn.Studies.DecisionDesign.Latent;

namespace Sojourn.Studies;

/// <summary>
/// Bias and coverage of the regimes, and the value of the learned rules, in trials with two decisions.
/// </summary>
internal static class DecisionStudy
{
    /// <summary>The intervals were developed on the seeds below this.</summary>
    private const int SeedOffset = 100_000;

    private static readonly Latent[] Population = DrawPatients(new(0, 1), 400_000);

    public static StudyTable Run(StudyOptions options)
    {
        (string Name, DecisionDesign Design, (Method, int)[] Cells)[] designs =
        [
            ("responders", new(), [(Method.Augmented, 500), (Method.Augmented, 2000)]),
            (
                "both awkward",
                new() { IsAwkward = true, DecidesRefractory = true },
                [(Method.Augmented, 500), (Method.Augmented, 2000), (Method.Auto, 500)]
            ),
            ("no effect awkward", new() { IsAwkward = true, HasEffect = false }, [(Method.Augmented, 500)]),
        ];
        List<DesignCell> all = [];
        foreach (var (name, design, cells) in designs)
        {
            var truth = new Lazy<DesignTruth>(() => TruthOf(design));
            foreach (var (method, patients) in cells)
            {
                all.Add(
                    new(name, method, patients, truth, seed => Draw(design, truth.Value, patients, SeedOffset + seed))
                );
            }
        }

        return DesignStudy.Run([.. all], options);
    }

    private static Latent[] DrawPatients(SeededRandom random, int count) =>
        [.. Enumerable.Range(0, count).Select(_ => Latent.Draw(random))];

    private static Cohort CohortOf(DecisionDesign design, int patients, int seed) =>
        new(
            design.Draw(patients, seed),
            new()
            {
                ArmColumn = "first",
                Treated = DecisionDesign.FirstArms[0],
                Control = DecisionDesign.FirstArms[1],
                Covariates = ["x", "z"],
                Decisions = design.Decisions,
                DecisionCovariates = ["marker"],
                Tau = DecisionDesign.Tau,
            }
        );

    /// <summary>The first of the first arms is never the worse one, so the best rules start with it.</summary>
    private static DesignTruth TruthOf(DecisionDesign design)
    {
        double ValueOf(Regime regime) =>
            Population.Average(patient => design.Value(patient, regime.FirstArm, (state, _) => regime.Arms[state]));

        var ofRegimes = Array.ConvertAll(CohortOf(design, 2000, seed: 0).Decisions!.Regimes, ValueOf);
        return new(ofRegimes, ofRegimes.Max(), Population.Average(patient => design.Value(patient, 0, choose: null)));
    }

    private static DesignTrial Draw(DecisionDesign design, DesignTruth truth, int patients, int seed)
    {
        var cohort = CohortOf(design, patients, seed);
        double ValueOf(Learned rules, Latent[] judges) =>
            truth.Optimum
            - judges.Average(patient =>
                design.Value(patient, 0, choose: null) - Follow(design, cohort, rules, patient)
            );

        var random = new SeededRandom((ulong)seed, 2);
        return new(cohort, DecisionDesign.Weights, (rules, judges) => ValueOf(rules, DrawPatients(random, judges)));
    }

    /// <summary>A patient's true value under the learned rules.</summary>
    private static double Follow(DecisionDesign design, Cohort cohort, Learned rules, Latent patient)
    {
        var firstArm = rules.Function.ArmFor([patient.X, patient.Z]);
        string Choose(int state, double time)
        {
            var points = cohort.Decisions!.Points;
            var point = Array.FindIndex(points, each => each.State == state && each.FirstArms.Contains(firstArm));
            var known = new Dictionary<string, string?>
            {
                ["x"] = $"{patient.X}",
                ["z"] = $"{patient.Z}",
                ["first"] = DecisionDesign.FirstArms[firstArm],
                ["marker"] = $"{patient.Marker}",
                [DecisionPoint.TimeColumn] = $"{time}",
            };
            var later = points[point].Cohort;
            return later.Arms.Labels[rules.Later[point].Function.ArmFor(later.Encoding.Encode(known, warnings: []))];
        }

        return design.Value(patient, firstArm, Choose);
    }
}
