namespace Sojourn.Estimation.Simulation;

/// <summary>One way to analyse each simulated trial.</summary>
internal sealed record Procedure(string Name, RuleSettings Settings)
{
    public double Tau { get; init; } = TrialDesign.Duration;

    public CensoringModel Censoring { get; init; }

    public Propensity Propensity { get; init; }

    public bool WithPaperIntervals { get; init; }

    public bool WithValidation { get; init; }
}

/// <summary>A kind of trial and a preference. All its procedures see the same trials.</summary>
internal sealed record StudyCell(string DesignName, TrialDesign Design, int Patients, double[] Weights, params Procedure[] Procedures);

/// <summary>The simulation studies, by name.</summary>
internal static class Studies
{
    private static readonly double[] Response = [0, 1, 0], ProgressionFree = [1, 1, 0];
    private static readonly Procedure Augmented = new("augmented", new() { Method = Method.Augmented }) { WithValidation = true };

    public static OrderedDictionary<string, Func<bool, IEnumerable<StudyCell>>> ByName { get; } = new()
    {
        ["paper"] = text => PaperCells(text, [Response, ProgressionFree], n => [Owl(n) with { WithPaperIntervals = true }]),
        ["tau"] = text => PaperCells(text, [Response], n => [.. new[] { 3, 2, 1 }.Select(tau => Owl(n) with { Name = $"tau {tau}", Tau = tau })]),
        ["kernels"] = text => PaperCells(text, [Response, ProgressionFree], n =>
            [Owl(n), .. new[] { 1, 5 }.Select(sigma => new Procedure($"sigma {sigma}", Owl(n).Settings with { Kernel = Kernel.Gaussian, Sigma = sigma }))]),
        ["comparators"] = text => PaperCells(text, [ProgressionFree], n =>
            [Owl(n), new("ico", Owl(n).Settings with { Method = Method.Ico }), new("dr", Owl(n).Settings with { Method = Method.Dr })]),
        ["augmented"] = text => PaperCells(text, [Response, ProgressionFree], n => [Owl(n), Augmented]),
        ["validated-owl"] = text => PaperCells(text, [Response, ProgressionFree], n => [Owl(n) with { WithValidation = true }]).Where(IsOfTheDozen),
        ["no-effect"] = _ => NoEffect(),
        ["robustness"] = _ => Robustness(),
    };

    /// <summary>As in the paper's study: λ = 1/√n, and the objective as written.</summary>
    private static Procedure Owl(int patients) => new("owl", new() { Lambda = 1 / Math.Sqrt(patients), Scaling = Scaling.None });

    private static IEnumerable<StudyCell> PaperCells(bool asInText, double[][] preferences, Func<int, Procedure[]> procedures) =>
        from weights in preferences
        from scenario in new[] { 1, 2, 3, 4 }
        from rate in new[] { -1.6, -1, -0.4 }
        from patients in new[] { 100, 200, 400 }
        select new StudyCell($"{scenario}", new PaperDesign(scenario) { LogCensoringRate = rate, AsInText = asInText }, patients, weights, procedures(patients));

    /// <summary>Every sixth cell, shifted so that all scenarios, censoring rates, sizes and both preferences occur.</summary>
    private static bool IsOfTheDozen(StudyCell cell, int index) => index % 6 == index / 6 % 6;

    private static IEnumerable<StudyCell> NoEffect()
    {
        const int patients = 200;
        Procedure Fully(Procedure procedure) => procedure with { WithPaperIntervals = true, WithValidation = true };
        return [
            new("none", new PaperDesign(0) { NoiseCovariates = 10 }, patients, Response, Fully(Owl(patients)), Fully(new("owl tuned", new())), Fully(Augmented)),
            new("none", new PaperDesign(0) { NoiseCovariates = 10, LogCensoringRate = -0.4 }, patients, ProgressionFree, Fully(Owl(patients)), Fully(Augmented))];
    }

    /// <summary>Each design with the option that matches it, and the last two without it too.</summary>
    private static IEnumerable<StudyCell> Robustness() => new[] { 200, 400 }.SelectMany(patients =>
    {
        Procedure[] both = [Owl(patients) with { WithValidation = true }, Augmented];
        Procedure Form(RuleForm form) => Augmented with { Name = form.ToString().ToLowerInvariant(), Settings = Augmented.Settings with { Form = form } };
        return new StudyCell[]
        {
            new("reversible", new ReversibleDesign { LogCensoringRate = -1 }, patients, [0.5, 1, 0], [.. both, Form(RuleForm.Lasso), Form(RuleForm.Tree)]),
            new("dependent-censoring", new DependentCensoringDesign { LogCensoringRate = -1.4 }, patients, Response, [.. both.Select(each => each with { Name = $"{each.Name}, cox", Censoring = CensoringModel.Cox }), Augmented]),
            new("confounded", new ConfoundedDesign(), patients, Response, [.. both.Select(each => each with { Name = $"{each.Name}, logistic", Propensity = Propensity.Logistic }), Augmented]),
        };
    });
}
