function serve_law(law, port)
% Answers simsat's requests with law(request), until Ctrl-C. For example: serve_law(@tracker, 5500)
% GNU Octave needs its sockets package. MATLAB needs udpport, and that branch has not been tried.
if exist('OCTAVE_VERSION', 'builtin')
    pkg('load', 'sockets');
    line = socket(AF_INET, SOCK_DGRAM, 0);
    closer = onCleanup(@() disconnect(line));
    bind(line, port);
    fprintf('udp://127.0.0.1:%d\n', port);
    fflush(stdout);
    while true
        [bytes, count, sender] = recvfrom(line, 4096);
        if count == 24 * 8
            reply = law(typecast(bytes, 'double'));
            sendto(line, typecast(reply(:)', 'uint8'), sender);
        end
    end
else
    line = udpport('datagram', 'LocalPort', port, 'Timeout', 1e6);
    while true
        request = read(line, 1, 'double');
        if numel(request.Data) == 24
            write(line, law(request.Data), 'double', request.SenderAddress, request.SenderPort);
        end
    end
end
end
