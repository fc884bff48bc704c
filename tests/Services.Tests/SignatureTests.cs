using Google.Protobuf;
using Sojourn.Bundles;
using Sojourn.Client;
using Sojourn.PrivatePostgres;
using Sojourn.Signing;
using static Sojourn.Services.Tests.BundleEdits;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

public class SignatureTests(RunningServices services)
{
    private readonly Signer older = Signer.FromPem(Signer.NewKeyPem())!;
    private readonly Signer newer = Signer.FromPem(Signer.NewKeyPem())!;
    private readonly string name = NewName();

    [Fact]
    public void A_signature_holds_only_for_its_key_content_and_purpose()
    {
        var snapshot = new V1.Snapshot { ChainHash = "ab" };
        var signature = newer.Sign(snapshot)!.Value;
        var key = VerifyingKey.AllIn($"Some text\n{Signer.NewKeyPem()}{newer.PublicKey!.Pem}").Single();

        Assert.True(key.HasSigned(SignedContent.Of(snapshot), signature));
        Assert.False(key.HasSigned(SignedContent.Of(new() { ChainHash = "ac" }), signature));
        Assert.False(key.HasSigned(SignedContent.OfBundle("ab"), signature));
        Assert.False(key.HasSigned(SignedContent.Of(snapshot), ByteString.Empty));
        Assert.False(older.PublicKey!.HasSigned(SignedContent.Of(snapshot), signature));
        Assert.False(new VerifyingKey(ByteString.Empty).HasSigned(SignedContent.Of(snapshot), signature));
        Assert.Null(Signer.None.Sign(snapshot));
        Assert.Null(Signer.FromPem(key.Pem));
    }

    [Fact]
    public async Task Bundles_snapshots_and_promotions_verify_against_the_keys_that_are_trusted()
    {
        var folder = PrivateFolder.ForSockets();
        try
        {
            await using var host = await services.StartSigningAsync(newer, Path.Combine(folder, "grpc"));
            using var signing = new Peers(_ => host.Connect());
            var analysisId = await AnalyseSecondSnapshotAsync();
            Task<byte[]> ExportAsync() => signing.BundleAsync(analysisId, name, Cancellation);

            ExpectLine(Verify(await ExportAsync(), Trusting(newer)).Differences, "snapshot 2 is unsigned");
            await SignSnapshotAsync(number: 2, signed: 2);
            Assert.Equal(await PromoteAsync(signing, analysisId), await PromoteAsync(signing, analysisId));
            var bundle = await ExportAsync();
            ExpectTrustDecides(bundle);
            ExpectForgeriesFail(bundle);

            await SignSnapshotAsync(number: 1, signed: 2);
            await services.TamperAsync(
                "update gateway.rule_events set event = replace(event::text, 'board', 'chair')::json where trial = $1",
                name
            );
            Assert.Collection(
                Verify(await ExportAsync()).Differences,
                first => Expect.Mentions(first, "snapshot 1 has a bad signature"),
                second => Expect.Mentions(second, "the promotion", "by the chair", "has a bad signature")
            );
        }
        finally
        {
            PrivateFolder.Discard(folder);
        }
    }

    private static VerificationOptions Trusting(params Signer[] signers) =>
        new() { TrustedKeys = [.. signers.Select(signer => signer.PublicKey!)], RequiresTrust = true };

    private void ExpectTrustDecides(byte[] bundle)
    {
        var trusted = Verify(bundle, Trusting(older, newer));
        var unknown = Verify(bundle);

        Assert.Empty(trusted.Differences);
        Assert.Empty(trusted.NotChecked);
        ExpectLine(trusted.Checked, "the bundle is signed", newer.PublicKey!.Fingerprint);
        ExpectLine(trusted.Checked, "snapshot 2 is signed", older.PublicKey!.Fingerprint);
        ExpectLine(trusted.Checked, "snapshot 1 is unsigned, but covered");
        ExpectLine(trusted.Checked, "the promotion", "is signed");
        Assert.Empty(unknown.Differences);
        ExpectLine(unknown.NotChecked, "the bundle has an unknown signer");
        Assert.DoesNotContain(unknown.Checked, line => line.Contains("signed"));
        ExpectLine(Verify(bundle, Trusting(older)).Differences, "the bundle has an unknown signer");
    }

    private void ExpectForgeriesFail(byte[] bundle)
    {
        var files = Files(bundle);
        var manifest = files["manifest.json"].Replace("\"softwareVersion\": \"", "\"softwareVersion\": \"9");
        var redated = Zip(new(files) { ["manifest.json"] = manifest });
        files.Remove("signature.json");

        ExpectLine(Verify(redated).Differences, "the bundle has a bad signature");
        ExpectLine(Verify(Zip(files)).NotChecked, "the bundle is unsigned");
        ExpectLine(Verify(Zip(files), Trusting(older, newer)).Differences, "the bundle is unsigned");
    }

    private async Task<string> AnalyseSecondSnapshotAsync()
    {
        await services.ImportAsync(name, Trials.Simulated(40, seed: 7001));
        await services.SnapshotAsync(name);
        var plan = Plan(2, ["Z1"], [0, 1, 0]);
        plan.Rule.Lambda = 0.1;
        plan.Validation = V1.Validation.Off;
        await services.Peers.ImportAsync(
            new() { Trial = name, Reason = "all new" },
            Trials.Simulated(40, seed: 7002),
            Cancellation
        );
        var analysis = await services.AnalyzeAsync((await services.SnapshotAsync(name)).SnapshotId, plan);
        return analysis.AnalysisId;
    }

    /// <summary>Stores the older key's signature of one snapshot with another, or with the same.</summary>
    private async Task SignSnapshotAsync(int number, int signed)
    {
        var snapshots = await services.Peers.SnapshotsAsync(name, labelOrId: "", Cancellation);
        var snapshot = new V1.Snapshot(snapshots[number - 1]) { Signature = older.Sign(snapshots[signed - 1]) };
        await services.TamperAsync(
            "update ingestion.snapshots set record = $1::json where trial = $2 and number = $3",
            JsonFormatter.Default.Format(snapshot),
            name,
            number
        );
    }

    private Task<V1.PromoteRuleResponse> PromoteAsync(Peers peers, string analysisId)
    {
        var request = new V1.PromoteRuleRequest
        {
            Trial = name,
            AnalysisId = analysisId,
            Actor = "the board",
            Reason = "agreed",
        };
        return peers.CallAsync(options => peers.Standing.PromoteRuleAsync(request, options), Cancellation);
    }
}
