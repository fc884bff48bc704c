using System.CommandLine;
using Sojourn.Plans;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

/// <summary>Sorts commands and options by what they are for, in the order in which a new user needs them.</summary>
internal static class HelpGroups
{
    private const string OwnOptions = "Options";
    private const string Learner = "Tuning the learner (--method auto needs none of these)";
    private const string Reading = "Reading the file (`sojourn check FILE` suggests these)";

    private static readonly (string Heading, string[] Names)[] CommandGroups =
    [
        ("Analyse a trial", ["check", "analyze", "show", "recommend", "judge"]),
        ("Keep a trial as its data arrive", ["import", "fhir", "snapshot", "standing", "watch", "promote"]),
        ("Look back, and audit", ["list", "history", "compare", "export", "verify", "keys", "archive", "erase"]),
        ("Run and set up", ["serve", "migrate", "completion"]),
        ("Simulate", ["simulate", "study"]),
    ];

    /// <summary>The groups of a command that takes a plan. Those without names take what the others leave.</summary>
    private static readonly (string Heading, string[] Names)[] OptionGroups =
    [
        (
            "The question",
            ["--arm", "--treated", "--control", "--arms", "--covariates", "--tau", "--weights", "--method"]
        ),
        (OwnOptions, []),
        ("Further questions", ["--rule", "--sweep", "--decision", "--decision-covariates"]),
        (
            "Drop-out, confounding and missing values",
            [
                "--censoring",
                "--propensity",
                "--propensity-column",
                "--confounders",
                "--target",
                "--cluster",
                "--strata",
                "--primary",
                "--missing",
            ]
        ),
        ("Looks at accruing data", ["--looks", "--planned-patients", "--look", "--spent"]),
        (
            "Repeating an analysis or the paper",
            ["--plan", "--algorithm-version", "--censoring-weights", "--validation"]
        ),
        (Learner, []),
        (Reading, []),
        ("Where things are kept", ["--data-dir", "--database", "--server", "--no-store"]),
    ];

    public static IEnumerable<(string Heading, Command[] Members)> Of(IList<Command> commands) =>
        CommandGroups.Select(group =>
            (group.Heading, Array.ConvertAll(group.Names, name => commands.Single(command => command.Name == name)))
        );

    public static IEnumerable<(string Heading, Option[] Members)> Of(IList<Option> options)
    {
        // Elsewhere a name such as --rule or --arms means something else.
        var takesPlan = options.Any(option => option.Name is "--tau");
        var byHeading = options.ToLookup(option => HeadingOf(option.Name, takesPlan));
        return OptionGroups
            .Where(group => byHeading.Contains(group.Heading))
            .Select(group => (group.Heading, byHeading[group.Heading].ToArray()));
    }

    private static string HeadingOf(string flag, bool takesPlan)
    {
        var isOfPlan = PlanOptions.All.Any(option => option.Flag == flag);
        if (isOfPlan && !takesPlan)
            return OwnOptions;
        if (OptionGroups.FirstOrDefault(group => group.Names.Contains(flag)).Heading is { } heading)
            return heading;
        if (isOfPlan)
            return Learner;
        return ReadingOptions.All.Any(option => option.Flag == flag) ? Reading : OwnOptions;
    }
}
