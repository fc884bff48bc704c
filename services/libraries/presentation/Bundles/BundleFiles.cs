using System.Security.Cryptography;
using System.Text;
using Sojourn.Estimation;
using Sojourn.TrialFiles;

namespace Sojourn.Bundles;

/// <summary>The files of an audit bundle.</summary>
internal static class BundleFiles
{
    /// <summary>A bundle is written in the earliest format that can hold it.</summary>
    public const int LatestFormat = 2;

    /// <summary>The first format with signatures, stored rules and promotions.</summary>
    public const int SignedFormat = 2;

    public const string Manifest = "manifest.json";
    public const string Events = "events.ndjson";
    public const string Plan = "plan.json";
    public const string Analysis = "analysis.json";
    public const string Data = "data.csv";
    public const string Visits = "visits.csv";
    public const string Later = "later.csv";
    public const string Report = "report.html";
    public const string Rules = "rules.ndjson";
    public const string Promotions = "promotions.ndjson";
    public const string Signature = "signature.json";

    private const int WriteBufferSize = 64 << 10;

    public static string SoftwareVersion => typeof(BundleFiles).Assembly.GetName().Version!.ToString(3);

    /// <summary>The files whose hashes the manifest gives: all but itself and its signature.</summary>
    public static string[] Hashed(int format)
    {
        string[] always = [Events, Plan, Analysis, .. Tables(format).Select(table => table.Name), Report];
        return format < SignedFormat ? always : [.. always, Rules, Promotions];
    }

    /// <summary>The files that show the snapshot, each with the way to write it.</summary>
    public static IEnumerable<(string Name, Action<Trial, TextWriter> Write)> Tables(int format)
    {
        yield return (Data, IntervalWriter.Write);
        if (format < 2)
            yield break;
        yield return (Visits, FollowUpWriter.WriteVisits);
        yield return (Later, FollowUpWriter.WriteLaterValues);
    }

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
        // Indented JSON ends its lines as the writer does, and the bytes must not depend on the system.
        using (var writer = new StreamWriter(hashing, utf8, WriteBufferSize) { NewLine = "\n" })
            write(writer);
        return Convert.ToHexStringLower(hash.Hash!);
    }
}
