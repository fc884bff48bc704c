namespace Sojourn.PrivatePostgres;

/// <summary>Reads a file that the server may be writing or deleting.</summary>
internal static class ServerFile
{
    /// <summary>
    /// The text after so many bytes; empty if there is no such file. On Windows, a reader that shared less would be
    /// refused while the server has the file open, and would hold the server up meanwhile.
    /// </summary>
    public static string Read(string path, long since = 0)
    {
        try
        {
            using var file = new FileStream(
                path,
                FileMode.Open,
                FileAccess.Read,
                FileShare.ReadWrite | FileShare.Delete
            );
            file.Position = since;
            using var reader = new StreamReader(file);
            return reader.ReadToEnd();
        }
        catch (FileNotFoundException)
        {
            return "";
        }
    }
}
