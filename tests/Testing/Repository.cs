using Xunit;

namespace Sojourn.Testing;

/// <summary>Files of the checkout, and the public trials and reference results beside it.</summary>
public static class Repository
{
    public static string Root { get; } = FindRoot();

    public static string File(string path) => Path.Combine(Root, path);

    /// <summary>A file in ../shared. Without that folder the test is skipped, and under CI it fails.</summary>
    public static string Shared(string path)
    {
        var shared = Path.GetFullPath(Path.Combine(Root, "..", "shared"));
        Needs(Directory.Exists(shared), "the folder ../shared");
        return Path.Combine(shared, path);
    }

    /// <summary>
    /// Skips the test if something outside the checkout is absent, except under CI, which must have it.
    /// </summary>
    public static void Needs(bool present, string what)
    {
        Assert.False(!present && Environment.GetEnvironmentVariable("CI") == "true", $"CI needs {what}.");
        Assert.SkipUnless(present, $"This test needs {what}.");
    }

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!System.IO.File.Exists(Path.Combine(folder.FullName, "Pipeline.sln")))
            folder = folder.Parent ?? throw new InvalidOperationException("The tests must run inside the checkout.");
        return folder.FullName;
    }
}
