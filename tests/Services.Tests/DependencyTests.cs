using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace Sojourn.Services.Tests;

/// <summary>Holds the layers that docs/architecture.md draws.</summary>
public partial class DependencyTests
{
    /// <summary>What each project may reference directly. It may also use whatever those reference.</summary>
    private static readonly Dictionary<string, string[]> Allowed = new()
    {
        ["Text"] = [],
        ["ServiceDefaults"] = [],
        ["PrivatePostgres"] = [],
        ["Estimation"] = ["Text"],
        ["Studies"] = ["Estimation"],
        ["TrialFiles"] = ["Plans"],
        ["Fhir"] = ["Ledger", "TrialFiles"],
        ["Bundles"] = ["Analyses", "Ledger", "Signing", "TrialFiles"],
        ["Messages"] = ["Contracts", "Estimation", "Text"],
        ["Ledger"] = ["Messages"],
        ["Stages"] = ["Messages"],
        ["Plans"] = ["Messages"],
        ["Signing"] = ["Messages"],
        ["Reports"] = ["Plans"],
        ["Analyses"] = ["Reports"],
        ["Client"] = ["Messages", "ServiceDefaults"],
        ["Storage"] = ["Messages", "ServiceDefaults"],
        ["Access"] = ["Client"],
        ["Hosting"] = ["Access", "Plans", "Signing", "Storage"],
        ["Ingestion"] = ["Hosting", "Ledger"],
        ["Censoring"] = ["Hosting", "Stages"],
        ["Fitting"] = ["Hosting", "Stages"],
        ["Inference"] = ["Hosting", "Stages"],
        ["Gateway"] = ["Analyses", "Bundles", "Fhir", "Hosting", "Stages"],
        ["Cli"] =
        [
            "Ingestion",
            "Censoring",
            "Fitting",
            "Inference",
            "Gateway",
            "PrivatePostgres",
            "Studies",
            "TrialFiles",
        ],
    };

    [Fact]
    public void Projects_reference_only_what_their_layer_allows()
    {
        string[] projects =
        [
            .. Directory.GetFiles(Repository.File("services"), "*.csproj", SearchOption.AllDirectories),
            Repository.File("studies/Sojourn.Studies.csproj"),
        ];

        Assert.Equal(Allowed.Keys.Order(), projects.Select(NameOf).Order());
        foreach (var project in projects)
            Assert.Empty(Included(project, "ProjectReference").Select(NameOf).Except(Reachable(NameOf(project))));
    }

    [Fact]
    public void The_statistics_know_of_no_service_and_no_flag()
    {
        var folder = Repository.File("services/libraries/statistics/Estimation");
        var packages = Included(Path.Combine(folder, "Sojourn.Estimation.csproj"), "PackageReference");
        var sources = Directory.GetFiles(folder, "*.cs", SearchOption.AllDirectories);

        Assert.All(packages, package => Assert.Matches(@"^(MathNet\.|System\.|Microsoft\.CodeAnalysis\.)", package));
        Assert.All(sources, source => Assert.DoesNotMatch(FlagInText(), File.ReadAllText(source)));
    }

    [Fact]
    public void Only_three_parts_of_the_product_see_inside_the_statistics()
    {
        var friends = Included(
            Repository.File("services/libraries/statistics/Estimation/Sojourn.Estimation.csproj"),
            "InternalsVisibleTo"
        );

        var ofProduct = friends.Where(name => !name.Contains("Test") && name != "Sojourn.Benchmarks");

        Assert.Equal(["Sojourn.Messages", "Sojourn.TrialFiles", "Sojourn.Studies"], ofProduct);
    }

    /// <summary>A program that imports both packages' namespaces would otherwise stop compiling.</summary>
    [Fact]
    public void No_new_class_of_one_package_has_the_name_of_one_in_the_other()
    {
        static IEnumerable<string> NamesBeside(Type type) =>
            type.Assembly.ExportedTypes.Where(each => !each.IsNested).Select(each => each.Name);
        string[] released =
        [
            "ArmCurves",
            "CensoringFit",
            "CensoringModel",
            "CensoringWeights",
            "CohortSettings",
            "IntensityCurve",
            "Kernel",
            "Method",
            "MissingValues",
            "OccupationCurve",
            "Preference",
            "Propensity",
            "Recommendation",
            "RuleForm",
            "RuleSettings",
            "RuleValues",
            "Scaling",
            "State",
            "StateEntry",
            "SweepStep",
            "TermBalance",
            "TreeNode",
            "Trial",
            "TuningPoint",
        ];

        Assert.Empty(NamesBeside(typeof(Estimation.Trial)).Intersect(NamesBeside(typeof(V1.Plan))).Except(released));
    }

    private static string NameOf(string project) => Path.GetFileNameWithoutExtension(project)["Sojourn.".Length..];

    private static IEnumerable<string> Included(string project, string kind) =>
        XDocument.Load(project).Descendants(kind).SelectMany(item => item.Attribute("Include")!.Value.Split(';'));

    private static IEnumerable<string> Reachable(string project) =>
        Allowed.GetValueOrDefault(project, []).SelectMany(direct => Reachable(direct).Append(direct));

    [GeneratedRegex("\"[^\"\\n]*(?<![\\w\\])])--[a-z]{2,}")]
    private static partial Regex FlagInText();
}
