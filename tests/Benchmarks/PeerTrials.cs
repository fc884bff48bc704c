using Sojourn.Estimation;
using Sojourn.Testing;

namespace Sojourn.Benchmarks;

/// <summary>Trials with known truth from designs made elsewhere, which ../shared/make-trials writes.</summary>
internal static class PeerTrials
{
    public static string Shared(string path) => Path.GetFullPath(Repository.File($"../shared/{path}"));

    public static string[] Covariates(int count) => [.. Enumerable.Range(1, count).Select(k => $"X{k}")];

    public static double Horizon(string design) =>
        design switch
        {
            "cui1" => 1.5,
            "cui2" => 2,
            "cui3" => 15,
            _ => 3,
        };

    /// <summary>
    /// Writes a trial into a folder, and returns its path. Debian's numpy is for the system's interpreter.
    /// </summary>
    public static async Task<string> WriteAsync(
        TempFolder folder,
        string design,
        int patients,
        int seed,
        params string[] more
    )
    {
        var path = folder[$"{design}-{patients}-{seed}.csv"];
        await Measure.RunAsync(
            "/usr/bin/python3",
            [Shared("make-trials"), design, $"{patients}", $"{seed}", path, .. more]
        );
        return path;
    }

    public static async Task<Trial> DrawAsync(string design, int patients, int seed)
    {
        using var folder = new TempFolder();
        return TrialFiles.TrialFile.Read(await WriteAsync(folder, design, patients, seed), new()).Trial;
    }

    /// <summary>The 5,000 new patients on whom the peers were judged.</summary>
    public static async Task<TestPatient[]> TestPatientsAsync(string design)
    {
        using var folder = new TempFolder();
        var lines = await File.ReadAllLinesAsync(await WriteAsync(folder, design, patients: 5000, seed: 0, "test"));
        var rows = lines.Skip(1).Select(line => Array.ConvertAll(line.Split(','), double.Parse));
        return [.. rows.Select(row => new TestPatient(Control: row[1], Treated: row[2], Covariates: row[3..]))];
    }

    /// <summary>
    /// As for the peers: the cui designs are not randomised, and τ is no later than the longest follow-up.
    /// </summary>
    public static V1.Plan AutoPlan(Trial trial, string design, int covariates) =>
        new()
        {
            Cohort = new()
            {
                Covariates = { Covariates(covariates) },
                Tau = Math.Min(Horizon(design), trial.LastContacts.Max()),
                Propensity = design.StartsWith("cui", StringComparison.Ordinal) ? V1.Propensity.Logistic : default,
            },
            Rule = new() { Method = V1.Method.Auto },
        };
}

/// <summary>A new patient, with their true value under each arm.</summary>
internal sealed record TestPatient(double Control, double Treated, double[] Covariates)
{
    public double Gain => Treated - Control;
}
