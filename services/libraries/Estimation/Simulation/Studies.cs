namespace Sojourn.Estimation.Simulation;

/// <summary>One way to analyse each simulated trial.</summary>
internal sealed record Procedure(string Name, RuleSettings Settings)
{
    public double Tau { get; init; } = TrialDesign.Duration;

    public CensoringModel Censoring { get; init; }

    public CensoringWeights Weights { get; init; }

    public Propensity Propensity { get; init; }

    public bool WithPaperIntervals { get; init; }

    public bool WithValidation { get; init; }

    /// <summary>Whether to check the assumptions and give a verdict, which is judged as if treatment did nothing.</summary>
    public bool WithVerdict { get; init; }
}

/// <summary>A kind of trial and a preference. All its procedures see the same trials.</summary>
internal sealed record StudyCell(
    string DesignName,
    TrialDesign Design,
    int Patients,
    double[] Weights,
    params Procedure[] Procedures
);

/// <summary>The simulation studies, by name.</summary>
internal static class Studies
{
    private static readonly double[] Response = [0, 1, 0],
        ProgressionFree = [1, 1, 0];
    private static readonly Procedure Augmented = new("augmented", new() { Method = Method.Augmented })
    {
        WithValidation = true,
    };

    public static OrderedDictionary<string, Func<bool, IEnumerable<StudyCell>>> ByName { get; } =
        new()
        {
            ["paper"] = text =>
                PaperCells(text, [Response, ProgressionFree], n => [AsPublished(n) with { WithPaperIntervals = true }]),
            ["tau"] = text =>
                PaperCells(text, [Response], n =>
                    [.. new[] { 3, 2, 1 }.Select(tau => AsPublished(n) with { Name = $"tau {tau}", Tau = tau })]
                ),
            ["kernels"] = text =>
                PaperCells(text, [Response, ProgressionFree], n =>
                    [
                        AsPublished(n),
                        .. new[] { 1, 5 }.Select(sigma =>
                            AsPublished(n, $"sigma {sigma}", settings =>
                                settings with
                                {
                                    Kernel = Kernel.Gaussian,
                                    Sigma = sigma,
                                }
                            )
                        ),
                    ]
                ),
            ["comparators"] = text =>
                PaperCells(text, [ProgressionFree], n =>
                    [
                        AsPublished(n),
                        AsPublished(n, "ico", settings => settings with { Method = Method.Ico }),
                        AsPublished(n, "dr", settings => settings with { Method = Method.Dr }),
                    ]
                ),
            ["augmented"] = text => PaperCells(text, [Response, ProgressionFree], n => [Owl(n), Augmented]),
            ["validated-owl"] = text =>
                PaperCells(text, [Response, ProgressionFree], n => [Owl(n) with { WithValidation = true }])
                    .Where(IsOfTheDozen),
            ["no-effect"] = _ => NoEffect(),
            ["robustness"] = _ => Robustness(),
            ["follow-up"] = _ => AwkwardFollowUp(),
        };

    /// <summary>As in the paper's study: λ = 1/√n, and the objective as written.</summary>
    private static Procedure Owl(int patients) =>
        new("owl", new() { Lambda = 1 / Math.Sqrt(patients), Scaling = Scaling.None });

    /// <summary>The same, with the paper's censoring weights too.</summary>
    private static Procedure AsPublished(int patients) => Owl(patients) with { Weights = CensoringWeights.Exponential };

    private static Procedure AsPublished(int patients, string name, Func<RuleSettings, RuleSettings> vary) =>
        AsPublished(patients) with
        {
            Name = name,
            Settings = vary(Owl(patients).Settings),
        };

    /// <summary>Each kind of follow-up, analysed with the defaults and with the automatic censoring model.</summary>
    private static IEnumerable<StudyCell> AwkwardFollowUp()
    {
        // Choosing λ by leave-one-out in every block of a validation takes 20 to 50 times as long as all the rest. It
        // bears only on the verdict to tailor, so it is done in two cells, and λ is 1/√n in the others.
        var defaults = new Procedure("defaults", new()) { WithValidation = true, WithVerdict = true };
        Procedure FixedLambda(int patients) =>
            defaults with
            {
                Name = "pooled",
                Settings = new() { Lambda = 1 / Math.Sqrt(patients) },
            };
        var auto = Augmented with { Name = "auto", Censoring = CensoringModel.Auto, WithVerdict = true };
        (string Name, FollowUpDesign Design)[] designs =
        [
            ("plain", new(FollowUpPattern.Plain)),
            .. new[] { 3, 12, 36 }.Select(visits =>
                ($"{visits} visits", new FollowUpDesign(FollowUpPattern.Plain) { Visits = visits })
            ),
            ("mass censoring", new(FollowUpPattern.MassCensoring)),
            ("by arm", new(FollowUpPattern.ByArm)),
            ("by covariate and arm", new(FollowUpPattern.ByCovariateAndArm)),
            ("by covariate and arm, 3 visits", new(FollowUpPattern.ByCovariateAndArm) { Visits = 3 }),
            ("by threshold and arm", new(FollowUpPattern.ByThresholdAndArm)),
            ("by state", new(FollowUpPattern.ByState)),
            ("late site", new(FollowUpPattern.LateSite)),
            ("partly late site", new(FollowUpPattern.PartlyLateSite)),
        ];
        return from each in designs
            from patients in new[] { 400, 4000 }
            let isTuned = patients == 400 && each.Name is "plain" or "mass censoring"
            let procedures = isTuned ? new[] { FixedLambda(patients), defaults, auto } : [FixedLambda(patients), auto]
            select new StudyCell(
                each.Name,
                each.Design with
                {
                    LogCensoringRate = -2.3,
                    NoiseCovariates = 2,
                },
                patients,
                [1, 0.5, 0],
                procedures
            );
    }

    private static IEnumerable<StudyCell> PaperCells(
        bool asInText,
        double[][] preferences,
        Func<int, Procedure[]> procedures
    ) =>
        from weights in preferences
        from scenario in new[] { 1, 2, 3, 4 }
        from rate in new[] { -1.6, -1, -0.4 }
        from patients in new[] { 100, 200, 400 }
        select new StudyCell(
            $"{scenario}",
            new PaperDesign(scenario) { LogCensoringRate = rate, AsInText = asInText },
            patients,
            weights,
            procedures(patients)
        );

    /// <summary>Every sixth cell, shifted so that all scenarios, censoring rates, sizes and both preferences occur.</summary>
    private static bool IsOfTheDozen(StudyCell cell, int index) => index % 6 == index / 6 % 6;

    private static IEnumerable<StudyCell> NoEffect()
    {
        const int patients = 200;
        Procedure Fully(Procedure procedure) => procedure with { WithPaperIntervals = true, WithValidation = true };
        return
        [
            new(
                "none",
                new PaperDesign(0) { NoiseCovariates = 10 },
                patients,
                Response,
                Fully(Owl(patients)),
                Fully(new("owl tuned", new())),
                Fully(Augmented)
            ),
            new(
                "none",
                new PaperDesign(0) { NoiseCovariates = 10, LogCensoringRate = -0.4 },
                patients,
                ProgressionFree,
                Fully(Owl(patients)),
                Fully(Augmented)
            ),
        ];
    }

    /// <summary>Each design with the option that matches it, and the last two without it too.</summary>
    private static IEnumerable<StudyCell> Robustness() =>
        new[] { 200, 400 }.SelectMany(patients =>
        {
            Procedure[] both = [Owl(patients) with { WithValidation = true }, Augmented];
            Procedure Form(RuleForm form) =>
                Augmented with
                {
                    Name = form.ToString().ToLowerInvariant(),
                    Settings = Augmented.Settings with { Form = form },
                };
            return new StudyCell[]
            {
                new(
                    "reversible",
                    new ReversibleDesign { LogCensoringRate = -1 },
                    patients,
                    [0.5, 1, 0],
                    [.. both, Form(RuleForm.Lasso), Form(RuleForm.Tree)]
                ),
                new(
                    "dependent-censoring",
                    new DependentCensoringDesign { LogCensoringRate = -1.4 },
                    patients,
                    Response,
                    [
                        .. both.Select(each =>
                            each with
                            {
                                Name = $"{each.Name}, cox",
                                Censoring = CensoringModel.Cox,
                            }
                        ),
                        Augmented,
                    ]
                ),
                new(
                    "confounded",
                    new ConfoundedDesign(),
                    patients,
                    Response,
                    [
                        .. both.Select(each =>
                            each with
                            {
                                Name = $"{each.Name}, logistic",
                                Propensity = Propensity.Logistic,
                            }
                        ),
                        Augmented,
                    ]
                ),
            };
        });
}
