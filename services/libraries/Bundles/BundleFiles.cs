using System.Security.Cryptography;
using System.Text;

namespace Sojourn.Bundles;

/// <summary>The files of an audit bundle.</summary>
internal static class BundleFiles
{
    public const int FormatVersion = 1;
    public const string Manifest = "manifest.json";
    public const string Events = "events.ndjson";
    public const string Plan = "plan.json";
    public const string Analysis = "analysis.json";
    public const string Data = "data.csv";
    public const string Report = "report.html";

    private const int WriteBufferSize = 64 << 10;

    /// <summary>The files whose hashes the manifest gives: all but itself.</summary>
    public static readonly string[] Hashed = [Events, Plan, Analysis, Data, Report];

    public static string SoftwareVersion => typeof(BundleFiles).Assembly.GetName().Version!.ToString(3);

    /// <summary>
    /// The plan that repeats an analysis: with its version of the algorithms, and without τ if that was left to
    /// Sojourn.
    /// </summary>
    public static V1.Plan PlanOf(V1.Analysis analysis)
    {
        var plan = analysis.Plan.Clone();
        plan.AlgorithmVersion = analysis.AlgorithmVersion;
        if (analysis.TauWasChosen)
            plan.Cohort.ClearTau();
        return plan;
    }

    /// <summary>Writes text to a stream, and returns the SHA-256 of its bytes.</summary>
    public static string WriteHashed(Stream target, Action<TextWriter> write)
    {
        using var hash = SHA256.Create();
        var hashing = new CryptoStream(target, hash, CryptoStreamMode.Write);
        var utf8 = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);

        // Closing the writer closes both streams, which completes the hash.
        using (var writer = new StreamWriter(hashing, utf8, WriteBufferSize))
            write(writer);
        return Convert.ToHexStringLower(hash.Hash!);
    }
}
