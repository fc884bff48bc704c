using System.ComponentModel;
using System.Diagnostics;
using System.Net.Sockets;

namespace Sojourn.PrivatePostgres;

/// <summary>
/// What postmaster.pid says of a server. PostgreSQL adds its lines one by one as it starts, so any may be missing, and
/// a crash leaves the file behind.
/// </summary>
internal sealed class PostmasterFile
{
    // The positions of the lines, from zero.
    private const int ProcessIdLine = 0;
    private const int StartTimeLine = 2;
    private const int PortLine = 3;
    private const int SocketFolderLine = 4;
    private const int StatusLine = 7;

    /// <summary>
    /// The file's start time is in whole seconds, and the system's for a process is not exact either.
    /// </summary>
    private const int StartTimeToleranceSeconds = 5;

    private readonly string[] lines;

    private PostmasterFile(string[] lines) => this.lines = lines;

    public string? SocketFolder => Line(SocketFolderLine);

    public int? Port => int.TryParse(Line(PortLine), out var port) ? port : null;

    public bool SaysReady => Line(StatusLine)?.Trim() == "ready";

    /// <summary>A file that does not exist reads as one without lines.</summary>
    public static PostmasterFile Read(string path)
    {
        var text = ServerFile.Read(path).ReplaceLineEndings("\n").TrimEnd('\n');
        return new(text.Split('\n'));
    }

    /// <summary>
    /// Whether the file's process is this cluster's server, and not a zombie or another one that got its pid after a
    /// crash.
    /// </summary>
    public bool IsServerRunning()
    {
        if (!int.TryParse(Line(ProcessIdLine), out var pid))
            return false;

        try
        {
            using var process = Process.GetProcessById(pid);
            if (process.ProcessName != "postgres" || IsZombie(pid))
                return false;
            if (SaysReady && SocketFolder is { Length: > 0 } folder && AcceptsConnections(folder))
                return true;
            if (!long.TryParse(Line(StartTimeLine), out var startSeconds))
                return true;

            // A process that began after the file was written has only been given the same pid.
            var latestStart = DateTime.UnixEpoch.AddSeconds(startSeconds + StartTimeToleranceSeconds);
            return process.StartTime.ToUniversalTime() < latestStart;
        }
        catch (Exception failure) when (failure is ArgumentException or InvalidOperationException or IOException)
        {
            return false;
        }
        catch (Win32Exception) when (OperatingSystem.IsWindows())
        {
            // Windows does not tell when another user's process began. The pid has gone to their PostgreSQL.
            return false;
        }
    }

    private static bool IsZombie(int pid) =>
        OperatingSystem.IsLinux() && File.ReadAllText($"/proc/{pid}/cmdline") == "";

    private static bool AcceptsConnections(string socketFolder)
    {
        using var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            socket.Connect(new UnixDomainSocketEndPoint(Path.Combine(socketFolder, ".s.PGSQL.5432")));
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }

    private string? Line(int position) => lines.ElementAtOrDefault(position);
}
