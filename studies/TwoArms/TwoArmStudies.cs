using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>The simulation studies, by name.</summary>
internal static class TwoArmStudies
{
    // The paper's two preferences: time in response, and time without progression.
    private static readonly double[] Response = [0, 1, 0];
    private static readonly double[] ProgressionFree = [1, 1, 0];
    private static readonly double[][] BothPreferences = [Response, ProgressionFree];

    private static readonly Procedure Augmented = new("augmented", new() { Method = Method.Augmented })
    {
        WithValidation = true,
    };

    private static readonly Procedure Auto = new("auto", new() { Method = Method.Auto })
    {
        Censoring = CensoringModel.Auto,
    };

    /// <summary>Each study's cells, given <see cref="PaperDesign.AsInText"/> for those on the paper's grid.</summary>
    public static OrderedDictionary<string, Func<bool, IEnumerable<StudyCell>>> ByName { get; } =
        new()
        {
            ["paper"] = asInText => PaperCells(asInText, BothPreferences, PaperProcedures),
            ["tau"] = asInText => PaperCells(asInText, [Response], TauProcedures),
            ["kernels"] = asInText => PaperCells(asInText, BothPreferences, KernelProcedures),
            ["comparators"] = asInText => PaperCells(asInText, [ProgressionFree], ComparatorProcedures),
            ["augmented"] = asInText => PaperCells(asInText, BothPreferences, patients => [Owl(patients), Augmented]),
            ["validated-owl"] = ValidatedOwlCells,
            ["no-effect"] = _ => NoEffectCells(),
            ["robustness"] = _ => [.. RobustnessCells(patients: 200), .. RobustnessCells(patients: 400)],
            ["follow-up"] = _ => FollowUpCells(),
            ["auto"] = asInText => PaperCells(asInText, BothPreferences, patients => [Owl(patients), Auto]),
            ["auto-coverage"] = _ => AutoCoverageCells(),
        };

    /// <summary>As in the paper's study: λ = 1/√n, and the objective as written.</summary>
    private static Procedure Owl(int patients) =>
        new("owl", new() { Lambda = 1 / Math.Sqrt(patients), Scaling = Scaling.None });

    private static Procedure ValidatedOwl(int patients) => Owl(patients) with { WithValidation = true };

    /// <summary>The paper's procedure, with its censoring weights too.</summary>
    private static Procedure AsPublished(int patients) => Owl(patients) with { Weights = CensoringWeights.Exponential };

    private static Procedure[] PaperProcedures(int patients) =>
        [AsPublished(patients) with { WithPaperIntervals = true }];

    private static Procedure[] TauProcedures(int patients)
    {
        Procedure UpTo(int tau) => AsPublished(patients) with { Name = $"tau {tau}", Tau = tau };

        return [UpTo(3), UpTo(2), UpTo(1)];
    }

    private static Procedure[] KernelProcedures(int patients)
    {
        var linear = AsPublished(patients);
        Procedure Gaussian(int sigma)
        {
            var settings = linear.Settings with { Kernel = Kernel.Gaussian, Sigma = sigma };
            return linear with { Name = $"sigma {sigma}", Settings = settings };
        }

        return [linear, Gaussian(1), Gaussian(5)];
    }

    private static Procedure[] ComparatorProcedures(int patients)
    {
        var owl = AsPublished(patients);
        Procedure Comparator(string name, Method method)
        {
            var settings = owl.Settings with { Method = method };
            return owl with { Name = name, Settings = settings };
        }

        return [owl, Comparator("ico", Method.Ico), Comparator("dr", Method.Dr)];
    }

    /// <summary>The paper's grid of scenarios, censoring rates and sizes, for each preference.</summary>
    private static IEnumerable<StudyCell> PaperCells(
        bool asInText,
        double[][] preferences,
        Func<int, Procedure[]> proceduresForSize
    )
    {
        return from weights in preferences
            from scenario in new[] { 1, 2, 3, 4 }
            from logCensoringRate in new[] { -1.6, -1, -0.4 }
            from patients in new[] { 100, 200, 400 }
            let design = new PaperDesign(scenario) { LogCensoringRate = logCensoringRate, AsInText = asInText }
            select new StudyCell($"{scenario}", design, patients, weights, proceduresForSize(patients));
    }

    /// <summary>
    /// One cell from each run of six on the paper's grid, each a place further on than the last, so that all scenarios,
    /// censoring rates, sizes and both preferences occur.
    /// </summary>
    private static IEnumerable<StudyCell> ValidatedOwlCells(bool asInText)
    {
        const int run = 6;
        var grid = PaperCells(asInText, BothPreferences, patients => [ValidatedOwl(patients)]);
        return grid.Where((_, index) => index % run == index / run % run);
    }

    /// <summary>Treatment does nothing, and ten covariates of noise invite the learners to overfit.</summary>
    private static StudyCell[] NoEffectCells()
    {
        const int patients = 200;
        static Procedure WithAllEstimators(Procedure procedure) =>
            procedure with
            {
                WithPaperIntervals = true,
                WithValidation = true,
            };

        var owl = WithAllEstimators(Owl(patients));
        var tunedOwl = WithAllEstimators(new("owl tuned", new()));
        var augmented = WithAllEstimators(Augmented);
        var lightlyCensored = new PaperDesign(0) { NoiseCovariates = 10 };
        var heavilyCensored = lightlyCensored with { LogCensoringRate = -0.4 };
        return
        [
            new("none", lightlyCensored, patients, Response, owl, tunedOwl, augmented),
            new("none", heavilyCensored, patients, ProgressionFree, owl, augmented),
        ];
    }

    /// <summary>Each design with the option that matches it, and the last two without it too.</summary>
    private static StudyCell[] RobustnessCells(int patients)
    {
        static Procedure InForm(string name, RuleForm form) =>
            Augmented with
            {
                Name = name,
                Settings = Augmented.Settings with { Form = form },
            };
        static Procedure WithCox(Procedure procedure) =>
            procedure with
            {
                Name = $"{procedure.Name}, cox",
                Censoring = CensoringModel.Cox,
            };
        static Procedure WithLogistic(Procedure procedure) =>
            procedure with
            {
                Name = $"{procedure.Name}, logistic",
                Propensity = Propensity.Logistic,
            };

        var owl = ValidatedOwl(patients);
        var lasso = InForm("lasso", RuleForm.Lasso);
        var tree = InForm("tree", RuleForm.Tree);
        var reversible = new ReversibleDesign { LogCensoringRate = -1 };
        var dependent = new DependentCensoringDesign { LogCensoringRate = -1.4 };
        var confounded = new ConfoundedDesign();
        return
        [
            new("reversible", reversible, patients, [0.5, 1, 0], owl, Augmented, lasso, tree),
            new("dependent-censoring", dependent, patients, Response, WithCox(owl), WithCox(Augmented), Augmented),
            new("confounded", confounded, patients, Response, WithLogistic(owl), WithLogistic(Augmented), Augmented),
        ];
    }

    /// <summary>
    /// The method auto without an effect, with wrong models of censoring or of the arms, and with an effect.
    /// </summary>
    private static StudyCell[] AutoCoverageCells()
    {
        const int patients = 400;
        double[] worth = [1, 0.5, 0];
        var validated = Auto with { WithValidation = true };
        var judged = validated with { WithVerdict = true };
        var pooled = judged with { Name = "auto, pooled", Censoring = CensoringModel.Pooled };

        // Here the pooled model and the observed share are right, and have next to nothing to fit. Beside them, the
        // richest models show what it costs that censoring and propensity are fitted on everyone.
        var richest = judged with { Name = "auto, logistic", Propensity = Propensity.Logistic };
        var noisy = new PaperDesign(0) { NoiseCovariates = 6, LogCensoringRate = -1 };
        FollowUpDesign LosingPatients(FollowUpPattern pattern) =>
            new(pattern) { LogCensoringRate = -2.3, NoiseCovariates = 2 };

        return
        [
            new("none", noisy, Patients: 200, ProgressionFree, pooled, richest),
            new(
                "by covariate and arm",
                LosingPatients(FollowUpPattern.ByCovariateAndArm),
                patients,
                worth,
                judged,
                pooled
            ),
            new("by threshold and arm", LosingPatients(FollowUpPattern.ByThresholdAndArm), patients, worth, pooled),
            new("by state", LosingPatients(FollowUpPattern.ByState), patients, worth, pooled),
            new("confounded", new ConfoundedDesign(), patients, Response, validated),
            new("3", new PaperDesign(3) { LogCensoringRate = -0.4 }, Patients: 200, Response, validated),
            new("reversible", new ReversibleDesign { LogCensoringRate = -1 }, Patients: 200, [0.5, 1, 0], validated),
        ];
    }

    /// <summary>Each kind of follow-up, analysed with the defaults and with the automatic censoring model.</summary>
    private static IEnumerable<StudyCell> FollowUpCells()
    {
        (string Name, FollowUpDesign Design)[] kinds =
        [
            ("plain", new(FollowUpPattern.Plain)),
            ("3 visits", new(FollowUpPattern.Plain) { Visits = 3 }),
            ("12 visits", new(FollowUpPattern.Plain) { Visits = 12 }),
            ("36 visits", new(FollowUpPattern.Plain) { Visits = 36 }),
            ("mass censoring", new(FollowUpPattern.MassCensoring)),
            ("by arm", new(FollowUpPattern.ByArm)),
            ("by covariate and arm", new(FollowUpPattern.ByCovariateAndArm)),
            ("by covariate and arm, 3 visits", new(FollowUpPattern.ByCovariateAndArm) { Visits = 3 }),
            ("by threshold and arm", new(FollowUpPattern.ByThresholdAndArm)),
            ("by state", new(FollowUpPattern.ByState)),
            ("late site", new(FollowUpPattern.LateSite)),
            ("partly late site", new(FollowUpPattern.PartlyLateSite)),
        ];
        return from kind in kinds
            from patients in new[] { 400, 4000 }
            let design = kind.Design with
            {
                LogCensoringRate = -2.3,
                NoiseCovariates = 2,
            }
            select new StudyCell(kind.Name, design, patients, [1, 0.5, 0], FollowUpProcedures(kind.Name, patients));
    }

    private static Procedure[] FollowUpProcedures(string designName, int patients)
    {
        var defaults = new Procedure("defaults", new()) { WithValidation = true, WithVerdict = true };
        var fixedLambda = new RuleSettings { Lambda = 1 / Math.Sqrt(patients) };
        var pooled = defaults with { Name = "pooled", Settings = fixedLambda };
        var auto = Augmented with { Name = "auto", Censoring = CensoringModel.Auto, WithVerdict = true };

        // Choosing λ by leave-one-out in every block of a validation takes 20 to 50 times as long as all the rest. It
        // bears only on the verdict to tailor, so it is done in two cells, and λ is 1/√n in the others.
        var isTuned = patients == 400 && designName is "plain" or "mass censoring";
        return isTuned ? [pooled, defaults, auto] : [pooled, auto];
    }
}
