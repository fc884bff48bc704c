using Sojourn.Cli;
using Sojourn.Hosting;
using Sojourn.ServiceDefaults;
using Sojourn.Signing;
using static Sojourn.EndToEnd.Tests.Child;

namespace Sojourn.EndToEnd.Tests;

public class KeyTests
{
    [Fact]
    public async Task Commands_that_start_at_once_come_to_one_key_which_is_closed_to_others()
    {
        using var folder = new TempFolder();

        var opened = await Task.WhenAll(
            Enumerable.Range(0, 6).Select(_ => Task.Run(() => StoreKeys.OpenAsync(folder.Path, Cancellation)))
        );

        Assert.Single(opened.SelectMany(keys => keys.PublicKeys.Append(keys.Signer.PublicKey)).Distinct());
        if (OperatingSystem.IsWindows())
            return;
        Assert.Equal(
            UnixFileMode.UserRead | UnixFileMode.UserWrite,
            File.GetUnixFileMode(folder["keys/signing-key.pem"])
        );
    }

    [Fact]
    public async Task A_new_key_serves_as_the_setting_and_a_wrong_file_is_refused()
    {
        using var folder = new TempFolder();
        static Signer? Setting(string path) => SigningKeySetting.From(new(_ => path));

        var shown = (await SojournAsync("keys", "new", "--out", folder["key.pem"])).Success;

        Expect.Mentions(shown, Setting(folder["key.pem"])!.PublicKey!.Fingerprint, "BEGIN PUBLIC KEY");
        Assert.DoesNotContain("PRIVATE", shown);
        Expect.Mentions(
            Assert.Throws<SettingException>(() => Setting(folder.Write("public.pem", shown))).Message,
            "P-256"
        );
        Expect.Mentions(Assert.Throws<SettingException>(() => Setting(folder["none"])).Message, "cannot be read");
        (await SojournAsync("keys", "new", "--out", folder["key.pem"])).AssertRefused("never written over");
        (await SojournAsync("verify", "any.zip", "--trust", folder["key.pem"])).AssertRefused("no PEM public key");
    }

    [Fact]
    public async Task After_a_rotation_the_store_signs_with_the_new_key_and_still_trusts_the_old()
    {
        using var folder = new TempFolder();
        Task<Outcome> DoAsync(params string[] arguments) => SojournAsync([.. arguments, "--data-dir", folder["store"]]);
        await using var running = await EmptyStore.StartAsync(folder["store"]);
        var analysis = await DoAsync([.. SampleAnalysis, "--trial", "t", "--lambda", "0.1"]);
        var id = (string)analysis.Json["analysisId"]!;
        _ = (await DoAsync("promote", id, "--trial", "t", "--reason", "agreed")).Success;
        var oldKey = folder.Write("old.pem", (await DoAsync("keys")).Success);

        var bothKeys = KeyFile.ReadPublic(folder.Write("both.pem", (await DoAsync("keys", "rotate")).Success));
        var stored = await DoAsync("verify", id);
        var withOldKey = await DoAsync("verify", id, "--trust", oldKey);

        Expect.Mentions(
            stored.Success,
            $"Checked      the bundle is signed by the trusted key {bothKeys[0].Fingerprint}",
            $"(rule event 1) is signed by the trusted key {bothKeys[1].Fingerprint}",
            "Checked      2 stored rules"
        );
        Assert.Equal(1, withOldKey.ExitCode);
        Expect.Mentions(withOldKey.Output, "NOT verified", "the bundle has an unknown signer");
        Expect.Mentions((await DoAsync("history", "--trial", "t")).Success, "exported the bundle");
    }
}
